"""Hydrodynamic coefficients from the hulls' shapes. Start with `computing`."""
