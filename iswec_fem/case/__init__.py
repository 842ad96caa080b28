"""The tables of a case file, and reading, writing and varying them. Start with `tables`."""
