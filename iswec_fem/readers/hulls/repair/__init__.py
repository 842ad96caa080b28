"""Making a closed solid of a file's triangles. Start with `mending`."""
