"""Where points, lines and surfaces lie among the cells."""
