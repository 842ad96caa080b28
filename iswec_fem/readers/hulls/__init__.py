"""Files of hulls. `file_shape` is the table of a case, and `hull_files` picks a reader for it."""
