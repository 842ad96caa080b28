"""Bodies, joints, take-offs and moorings, whichever model loads them. Start with `mechanism`."""
