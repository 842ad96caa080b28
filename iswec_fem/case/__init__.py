"""Private. What a case holds, how it is read and checked, and the defaults derived from it."""
