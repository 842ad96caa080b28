"""Private. The one way in which users' text files and tables are read."""
