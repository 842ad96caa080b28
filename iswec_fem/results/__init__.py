"""What a run records, as channels, with their statistics and their storage."""
