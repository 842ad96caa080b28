"""Hulls' shapes, with their distance fields and hydrostatics. Start with `solids.Solid`."""
