"""Measured spectra: in columns, or in the formats of wave models and buoys."""
