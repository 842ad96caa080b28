"""Coefficients for linear theory from the flow, and response curves beside that theory's."""
