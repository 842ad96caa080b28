"""Other people's files, read into our objects: tables, seas, hulls, motions and MoorDyn's moorings."""
