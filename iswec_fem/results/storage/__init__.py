"""The files of a run: its folder, checkpoint, fields and pictures."""
