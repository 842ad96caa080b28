"""Mooring lines, quasi-static or dynamic. Start with `mooring`."""
