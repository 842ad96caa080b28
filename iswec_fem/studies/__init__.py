"""Private. Studies made of many runs: sweeps, tuning and the power matrix."""
