"""The two-phase flow solver. Start with `step`, which is the method on one screen.

`equations` chooses the terms of `iswec_forms` that make each equation. `stages` applies those equations to the fields,
and `flow` builds the stages on one mesh from a case. `stepper` marches a case through time, from `start` or from a
checkpoint, with `clock` for the length of a step, `device` for the bodies and `adaptation` for the mesh.
All names here are private, but for `FlowFields`.
"""

from iswec_fem._stack import require_dolfinx

# DOLFINx loads only after MPI, whichever of these modules is asked for first.
require_dolfinx()
