"""The equations of a step, as sums of the terms in `iswec_forms`. This package knows physics and UFL, and no arrays.

Start with `fields`, which names every unknown. Each function in the other modules returns `Equations`: for each field
that it sets, the form to assemble or the expression to evaluate, in order.
"""
