"""Files of hydrodynamic coefficients. Start with `files`."""
