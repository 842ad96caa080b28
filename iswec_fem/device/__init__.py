"""Private. Rigid bodies, gyroscopes, take-off and moorings; needs no flow solver."""
