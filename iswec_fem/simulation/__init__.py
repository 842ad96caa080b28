"""Private. The public `Simulation`, and the run that writes its folder."""
