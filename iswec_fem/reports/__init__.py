"""Pages, pictures and tables for people to read."""
