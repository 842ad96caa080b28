"""The stages of a step. Each knows which equations to apply, and when ranks must exchange values.

A method reads the groups of fields that it takes by position, and writes only those that it takes by keyword. A stage
keeps no group, so its signature is the whole of what it shares with the others. The methods are collective.
"""

from iswec_fem._stack import require_dolfinx

# DOLFINx loads only after MPI, whichever of these modules is asked for first.
require_dolfinx()
