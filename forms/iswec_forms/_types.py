"""Names for what the forms accept."""

from typing import Any

# UFL adds its operators to its classes at run time, so type checkers cannot see them.
type Expr = Any
"""A UFL expression or, where that makes sense, a plain number."""
