"""Private. The two-phase flow solver."""

from iswec_fem._stack import require_dolfinx

# DOLFINx loads only after MPI, whichever of these modules is asked for first.
require_dolfinx()
