"""The stages of a step: surface, solids, zones, momentum, pressure and boundaries.

A stage knows which equation to apply to which field and when ranks must exchange values, but not how a form is
evaluated. Start with `discretisation`, which is all that the stages share. Their methods are collective.
"""
