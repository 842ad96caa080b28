"""Private. Hull shapes, signed distance and hydrostatics; needs no flow solver."""
