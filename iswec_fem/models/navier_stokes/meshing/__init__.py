"""The mesh for a problem: where it starts, where it is fine, and when it changes."""

from iswec_fem._stack import require_dolfinx

# DOLFINx loads only after MPI, whichever of these modules is asked for first.
require_dolfinx()
