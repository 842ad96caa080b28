"""Private. The two-phase flow solver."""
