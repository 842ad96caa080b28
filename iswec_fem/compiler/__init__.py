"""How equations are evaluated and solved. This package knows cells, vectors and CPUs, and no physics.

Start with `loop`, which turns UFL forms into one loop over the mesh. A form becomes machine code by way of `tracing`
(FFCx's syntax tree to arithmetic), `kernel` (what is read and written), `stages`, `c_source` and `c_library`;
`assembler` is the plain DOLFINx way to the same numbers. All names here are private.
"""

from iswec_fem._stack import require_dolfinx

# DOLFINx loads only after MPI, whichever of these modules is asked for first.
require_dolfinx()
