"""A device at a site. Start with `annual_energy`."""
