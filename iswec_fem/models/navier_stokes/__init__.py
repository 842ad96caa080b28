"""The two-phase flow solver. Start with `step`, which is the method on one screen.

`resolution` chooses the cells and the steps for a problem, and `meshing` builds and adapts the mesh. `equations` sums
the terms of `iswec_forms` into equations, `stages` applies them, and `flow` builds the stages on one mesh.
`model` and `stepper` fill in the interface that every model has. All names here are private, but for `FlowFields`.
"""
