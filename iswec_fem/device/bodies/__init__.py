"""A rigid body: `body` is what a case says of it, `hull` fills in its defaults, and `dynamics` moves it."""
