"""A user's terms: what they may use, what is asked of them, and their parts in a step."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import ufl
from ufl import classes
from ufl.algorithms import expand_derivatives, extract_type
from ufl.algorithms.check_arities import ArityMismatch

import iswec_forms as forms
from iswec_fem.compiler.spaces import Field, tests_for
from iswec_fem.errors import IswecError, RunError
from iswec_fem.models.navier_stokes.equations.fields import Fields
from iswec_fem.models.navier_stokes.equations.solids import Walls
from iswec_fem.models.navier_stokes.equations.symbols import Equations, Symbols


@dataclass(frozen=True)
class FlowFields:
    """The UFL objects that a user's term may use. They are rebuilt with each mesh."""

    mesh: Any
    time: Any
    level_set: Any
    water_fraction: Any
    fluid_fraction: Any
    density: Any
    dx: ufl.Measure
    _symbols: Symbols
    x: Any = None
    step: Any = None
    """The time over which the term acts."""
    viscosity: Any = None
    """Molecular and dynamic."""
    velocity: Any = None
    carrier: Any = None
    """The velocity that moves tracers. It is slowed where air is too fast for the step."""
    hull_area: Any = None
    """In unit volume."""
    hull_velocity: Any = None
    tracers: Mapping[str, Any] = field(default_factory=dict)

    def ds(self, boundary: str) -> ufl.Measure:
        """The measure of "walls" (the floor, and the sides in 3D), "inlet", "outlet" or "lid"."""
        return self._symbols.ds(boundary)

    @property
    def stratification(self) -> Any:
        """The square of the buoyancy frequency, which is zero but in the blended layer."""
        s, water = self._symbols, forms.smoothed_heaviside(-self.level_set, self._symbols.half_width)
        jump = s.constants.water_density - s.constants.air_density
        return -s.constants.gravity * jump / self.density * water.dx(s.dimension - 1)


class _ByName(dict[str, Field]):
    def __missing__(self, name: str) -> Field:
        raise RunError(f"there is no tracer '{name}'; this run has {', '.join(self) or 'none'}")


def flow_fields(s: Symbols, fields: Fields, walls: Walls, over_last_step: bool) -> FlowFields:
    """Tracers go over the step that the surface has just taken. The velocity's step is centred on the present."""
    materials = fields.materials
    return FlowFields(
        mesh=s.mesh,
        time=s.time - s.last_step / 2 if over_last_step else s.time,
        level_set=fields.surface.level_set,
        water_fraction=materials.water_fraction,
        fluid_fraction=materials.fluid_fraction,
        density=materials.density,
        dx=s.dx,
        x=s.x,
        step=s.last_step if over_last_step else s.velocity_step,
        viscosity=materials.viscosity,
        velocity=fields.velocity.nodal,
        carrier=fields.tracers.carrier or fields.velocity.nodal,
        hull_area=walls.area / ufl.CellVolume(s.mesh),
        hull_velocity=walls.velocity,
        tracers=_ByName(fields.tracers.values),
        _symbols=s,
    )


def name_of(function: Any) -> str:
    return repr(getattr(function, "__name__", type(function).__name__))


@contextmanager
def blaming(label: str) -> Iterator[None]:
    """For what UFL and the form compiler raise, which say nothing of where it came from."""
    try:
        yield
    except (Exception, ArityMismatch) as error:
        if label in str(error):
            raise
        cause = str(error) if isinstance(error, IswecError) else f"{type(error).__name__}: {error}"
        raise RunError(f"{label} cannot be used: {cause:.300}") from error


@dataclass(frozen=True)
class OwnForm:
    """Part of a residual, weighted by the fluid that it acts on. It is written for a stand-in of its field."""

    label: str
    form: ufl.Form
    unknown: ufl.Coefficient

    @classmethod
    def of(cls, label: str, form: Any, unknown: ufl.Coefficient, weight: Any) -> "OwnForm":
        if not isinstance(form, ufl.Form) or form.arguments() != (tests_for(unknown),):
            raise RunError("it should return a UFL form that is linear in its second argument, the test function")
        weighted = []
        for part in form.integrals():
            its = ufl.avg(weight) if part.integral_type() == "interior_facet" else weight
            weighted.append(part.reconstruct(its * part.integrand()))
        return cls(label, ufl.Form(weighted), unknown)

    def split(self, within_cells: bool) -> tuple[list["OwnForm"], list["OwnForm"]]:
        """What acts point by point, and ``within_cells`` if so asked; and the rest. Either may be empty."""
        parts: dict[bool, list[ufl.Integral]] = {True: [], False: []}
        for part in self.form.integrals():
            gradients = extract_type(expand_derivatives(part.integrand()), classes.Grad)
            is_local = not {self.unknown, tests_for(self.unknown)} & {each.ufl_operands[0] for each in gradients}
            is_placed = part.integral_type() == "cell" and part.subdomain_id() == "everywhere"
            parts[is_local and (is_placed or not within_cells)].append(part)
        local, rest = ([OwnForm(self.label, ufl.Form(some), self.unknown)] if some else [] for some in parts.values())
        return local, rest

    def at(self, value: Any, along: Any = None) -> ufl.Form:
        """The form, or its derivative ``along`` a change of the unknown."""
        form = self.form if along is None else expand_derivatives(ufl.derivative(self.form, self.unknown, along))
        return ufl.replace(form, {self.unknown: value})


def rate_of(s: Symbols, own: OwnForm, value: Field, rate: Field) -> Equations:
    """What it adds in a second to each node's momentum, or amount."""
    return {rate: -own.at(value)}


def resistance_to(s: Symbols, own: OwnForm, value: Field, change: Any, result: Field) -> Equations:
    """Backward Euler: what the ``change`` of the value adds to the residual."""
    return {result: own.at(value, along=change)}


def check_units(s: Symbols, form: ufl.Form, most: int) -> None:
    """Numbers carry no units, so all that can be told is that a term has a density too many, or too few.

    A momentum term has at ``most`` one and a tracer's none. Either may have one less, which its numbers make up for.
    """
    constants = s.constants
    heavy = {constants.water_density, constants.air_density, constants.water_viscosity, constants.air_viscosity}
    known: dict[Any, set[float]] = {}

    def powers(node: Any) -> set[float]:
        if node not in known:
            known[node] = _powers(node, [*map(powers, node.ufl_operands)]) if node.ufl_operands else {node in heavy}
        return known[node]

    for part in form.integrals():
        if not any(most - 1 <= power <= most for power in powers(part.integrand())):
            wanted = "a force on unit volume" if most else "a rate of change of the tracer"
            raise RunError(
                f"it has kg to the power of {min(powers(part.integrand())):g}, and so is not {wanted}; "
                "check its factors of fields.density and of fields.viscosity, which is dynamic"
            )


def _powers(node: Any, operands: list[set[float]]) -> set[float]:
    """Of mass, in the parts of a sum, from those of its operands."""
    first, last = operands[0], operands[-1]
    if isinstance(node, classes.Product | classes.Inner | classes.Dot | classes.Outer | classes.Cross):
        return {one + other for one in first for other in last}
    if isinstance(node, classes.Division):
        return {one - other for one in first for other in last}
    if isinstance(node, classes.Power) and isinstance(exponent := node.ufl_operands[1], classes.ScalarValue):
        return {one * float(exponent) for one in first}
    if isinstance(node, classes.Sqrt):
        return {one / 2 for one in first}
    if isinstance(node, classes.Power | classes.MathFunction):
        return {0}
    parts = zip(node.ufl_operands, operands, strict=True)
    unitless = classes.Condition | classes.MultiIndex | classes.Label | classes.Zero
    return set().union(*(each for operand, each in parts if not isinstance(operand, unitless))) or {0}
