"""The models of the water. `interface` is all that the rest of the package knows of them."""
