"""Questions that take many runs. A study chooses cases and reduces their results, and the `runner` does the rest.

Start at `sweeps`, the simplest.
"""
