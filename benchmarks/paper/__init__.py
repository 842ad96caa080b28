"""Every design study of the paper: python -m benchmarks.paper."""
