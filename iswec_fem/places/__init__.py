"""Where the water is. Start with `place`, which is what every kind of place answers."""
