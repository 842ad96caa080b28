"""Running a case. Start with `interface`, the public `Simulation`.

`run` takes it to the end and writes its folder through the `recorder`, and `callbacks` holds the user's own outputs.
"""
