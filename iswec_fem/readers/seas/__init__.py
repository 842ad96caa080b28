"""Files of sea data. Start with `sea_files`, which tells what a file holds."""
