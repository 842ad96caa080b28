"""The mesh for a problem: where it starts, where it is fine, and when it changes."""
