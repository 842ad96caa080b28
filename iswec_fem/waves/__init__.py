"""Private. Wave theories and spectra; needs no flow solver."""
