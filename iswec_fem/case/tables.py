"""The tables of a case file. The Python API builds the same objects."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from iswec_fem._settings import (
    BadKey,
    FilePath,
    NonNegative,
    Number,
    OneOrMany,
    Point,
    Positive,
    Settings,
    Switch,
    suggestion,
)
from iswec_fem.case.initial_water import InitialWater
from iswec_fem.case.paddles import Paddle
from iswec_fem.device.bodies.body import Body
from iswec_fem.device.bodies.motion import Motions
from iswec_fem.device.joints.joint import GROUND, Joint
from iswec_fem.device.take_offs.chamber import Chamber
from iswec_fem.device.take_offs.sizing import FullScale
from iswec_fem.device.weather import Wind
from iswec_fem.readers.seas.measured import MeasuredRecord, MeasuredSpectrum
from iswec_fem.waves import linear
from iswec_fem.waves.components import WaveComponents
from iswec_fem.waves.regular import RegularWaves
from iswec_fem.waves.spectra import FocusedGroup, Jonswap, PiersonMoskowitz

Text = Annotated[str, Field(strict=True, max_length=500)]
_AnyWaves = (
    RegularWaves
    | Jonswap
    | PiersonMoskowitz
    | FocusedGroup
    | MeasuredSpectrum
    | MeasuredRecord
    | Paddle
    | WaveComponents
)


class Tank(Settings):
    """The box of fluid. A ``width`` makes it 3D."""

    length: Positive
    depth: Positive
    height: Positive | None = None
    width: Positive | None = None
    symmetry: Switch = False
    floor: tuple[tuple[Number, Number], ...] = ()
    walls: Literal["slip", "no-slip"] = "slip"
    inlet_zone: NonNegative | None = None
    outlet_zone: NonNegative | None = None
    side_zone: NonNegative = 0.0
    motion: Motions = {}
    pivot: Point | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for key in ("symmetry", "side_zone"):
            if getattr(self, key) and self.width is None:
                raise BadKey(key, "needs a 3D tank; give tank.width")
        if any(left[0] >= right[0] for left, right in pairwise(self.floor)):
            raise BadKey("floor", "should list [x, z] points with x increasing")
        if any(z >= 0 for _, z in self.floor):
            raise BadKey("floor", "should stay under water: z is measured up from still water, so it is negative")
        if self.pivot and not self.motion:
            raise BadKey("pivot", "is what tank.motion turns about, and there is none")
        return self


class OpenSea(Settings):
    """Water without walls. A box round the bodies is solved, with a ``margin`` and then a ``zone`` on each side."""

    depth: Positive
    dimension: Annotated[int, Field(strict=True, ge=2, le=3)] = 3
    current: Number | tuple[Number, Number] = 0.0
    margin: Positive | None = None
    zone: Positive | None = None
    symmetry: Switch | None = None
    absorber: Literal["matched", "relaxation"] | None = None

    @model_validator(mode="after")
    def _fits_its_dimension(self) -> Self:
        if self.dimension == 2 and isinstance(self.current, tuple):
            raise BadKey("current", "is one number, along x, in 2D")
        if self.dimension == 2 and self.symmetry:
            raise BadKey("symmetry", "needs dimension = 3")
        return self


class Fluid(Settings):
    """The paper's water and air. Viscosities are dynamic, in Pa s, and surface tension is in N/m."""

    water_density: Positive = linear.SEA_WATER_DENSITY
    air_density: Positive = 1.2
    water_viscosity: NonNegative = 1e-3
    air_viscosity: NonNegative = 1.8e-5
    gravity: Positive = linear.GRAVITY
    surface_tension: NonNegative = 0.0


class Current(Settings):
    """One fluid flowing through a channel, without gravity. ``speed`` is the mean over the inlet."""

    speed: Positive
    profile: Literal["uniform", "parabolic"] = "uniform"


class Boundaries(Settings):
    """What a mesh file calls the boundaries that are not plain walls."""

    inlet: Text = "inlet"
    outlet: Text = "outlet"
    lid: Text = "lid"


class Mesh(Settings):
    """How finely the tank is meshed."""

    cell_size: Positive | None = None
    adaptive: Switch = True
    stretch: Annotated[float, Field(strict=True, ge=1, le=8)] | None = None
    vorticity: Positive | None = None
    file: FilePath | None = None
    boundaries: Boundaries = Field(default_factory=Boundaries)
    body_cell_size: Positive | None = None
    far_cell_size: Positive | None = None
    body_cell_sizes: dict[str, Positive] = {}
    largest_cell_size: Positive | None = None


class Time(Settings):
    """How long a run lasts and how it is stepped."""

    end: Positive | None = None
    average_from: NonNegative | None = None
    ramp: Positive | None = None
    max_step: Positive | None = None
    courant: Annotated[float, Field(strict=True, ge=0.001, le=0.6)] = 0.5
    steady: Annotated[float, Field(strict=True, gt=0, lt=1)] | None = None


class Output(Settings):
    """What a run records besides its bodies."""

    gauges: Annotated[tuple[Number | tuple[Number, Number], ...], Field(max_length=1000)] = ()
    fields: Switch = True
    field_interval: Positive | None = None
    checkpoints: Switch = True
    checkpoint_interval: Positive | None = None
    checkpoint_minutes: Positive = 10.0
    hull_pressure: Switch = False
    pressure_probes: Annotated[tuple[Point, ...], Field(max_length=1000)] = ()


class Numerics(Settings):
    """Choices of method. The defaults are the validated ones."""

    preset: Literal["paper"] | None = None
    penalty: Literal["sharp", "smooth"] = "sharp"
    permeability: Positive | None = None
    interface_cells: Annotated[float, Field(strict=True, ge=0.5, le=4)] = 1.0
    assembly: Literal["kernels", "forms"] = "kernels"
    petsc: dict[str, bool | int | float | str] = {}
    turbulence: Literal["k-omega"] | None = None

    @model_validator(mode="after")
    def _permeability_is_used(self) -> Self:
        if self.permeability is not None and self.penalty == "sharp" and self.preset is None:
            raise BadKey("permeability", 'only applies with penalty = "smooth"')
        return self


class Model(Settings):
    """Which model of the water runs the case. The other keys are for the linear one."""

    type: Literal["flow", "linear"] = "flow"
    coefficients: FilePath | None = None
    nonlinear_buoyancy: Switch = False


class Case(Settings):
    """Everything that defines a run."""

    title: Text = ""
    tank: Tank | None = None
    open_sea: OpenSea | None = None
    fluid: Fluid = Field(default_factory=Fluid)
    waves: Annotated[_AnyWaves, Field(discriminator="type")] | None = None
    current: Current | None = None
    initial_water: InitialWater | None = None
    bodies: Annotated[tuple[Body, ...], OneOrMany, Field(alias="body", max_length=100)] = ()
    mesh: Mesh = Field(default_factory=Mesh)
    time: Time = Field(default_factory=Time)
    output: Output = Field(default_factory=Output)
    numerics: Numerics = Field(default_factory=Numerics)
    full_scale: FullScale | None = None
    joints: Annotated[tuple[Joint, ...], OneOrMany, Field(alias="joint", max_length=100)] = ()
    chambers: Annotated[tuple[Chamber, ...], OneOrMany, Field(alias="chamber", max_length=100)] = ()
    model: Model = Field(default_factory=Model)
    wind: Wind | None = None

    @model_validator(mode="after")
    def _is_one_kind_of_flow(self) -> Self:
        if not self.tank and not self.open_sea:
            raise BadKey("tank", "is required, or else [open_sea]")
        for key in ("tank", "current", "initial_water") if self.open_sea else ():
            if getattr(self, key):
                remedy = "; give open_sea.current" if key == "current" else ""
                raise BadKey(key, f"cannot be combined with [open_sea]{remedy}")
        kinds = [key for key in ("waves", "current", "initial_water") if getattr(self, key) is not None]
        if len(kinds) > 1:
            raise BadKey(kinds[1], f"cannot be combined with [{kinds[0]}]")
        if self.tank and self.tank.motion and (self.waves or self.current):
            raise BadKey("tank.motion", f"is for a closed tank, and cannot be combined with [{kinds[0]}]")
        return self

    @model_validator(mode="after")
    def _parts_fit_together(self) -> Self:
        names = [body.name for body in self.bodies]
        taken: list[str] = []
        for kind, parts in (("body", self.bodies), ("joint", self.joints), ("chamber", self.chambers)):
            for number, name in enumerate((getattr(part, "name") for part in parts), start=1):  # noqa: B009
                if name in taken or (name == GROUND and self.joints):
                    raise BadKey(f"{kind}[{number}].name", f"'{name}' is taken; each {kind} needs its own name")
                taken.append(name)
        for number, body in enumerate(self.bodies, start=1):
            if self.tank and body.position is None:
                raise BadKey(f"body[{number}].position", "is required")
        for name in self.mesh.body_cell_sizes.keys() - names:
            raise BadKey("mesh.body_cell_sizes", f"there is no body '{name}'; {suggestion(name, names)}")
        if self.chambers and not self.bodies:
            raise BadKey("chamber", "needs a body to trap its air")
        for number, joint in enumerate(self.joints, start=1):
            for name in set(joint.bodies) - {*names, GROUND}:
                problem = f"there is no body '{name}' for '{joint.name}'; {suggestion(name, [*names, GROUND])}"
                raise BadKey(f"joint[{number}].bodies", problem)
        return self

    @property
    def _names(self) -> list[str]:
        """Of all its parts."""
        parts: list[Body | Joint | Chamber] = [*self.bodies, *self.joints, *self.chambers]
        return [part.name for part in parts]

    @property
    def _controlled(self) -> list[str]:
        """The names of the parts that can take a controller."""
        return [body.name for body in self.bodies if body.gyroscopes] + [joint.name for joint in self.joints]

    @property
    def _depth(self) -> float:
        place = self.tank or self.open_sea
        assert place
        return place.depth
