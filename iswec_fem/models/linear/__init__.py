"""Linear potential flow in the time domain. Start with `model`, and then `water`."""
