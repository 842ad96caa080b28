"""The equations of a step, as sums of the terms in `iswec_forms`. This package knows physics and UFL, and no arrays.

Start with `fields`, which names every unknown. Each function takes the `Symbols` and the groups of fields
that it uses. It returns `Equations`: for each field that it sets, in order, the form to assemble or the expression
to evaluate.
"""

from iswec_fem._stack import require_dolfinx

# DOLFINx loads only after MPI, whichever of these modules is asked for first.
require_dolfinx()
