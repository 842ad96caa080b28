"""A body as the case describes it."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from iswec_fem._arrays import FREEDOMS
from iswec_fem._settings import (
    BadKey,
    FilePath,
    Name,
    NonNegative,
    Number,
    OneOrMany,
    Point,
    Positive,
    Settings,
    Switch,
    suggestion,
)
from iswec_fem.device.bodies.motion import COORDINATES, Motions, Offsets
from iswec_fem.device.moorings.mooring import Junction, Mooring, check_network
from iswec_fem.device.take_offs.gyroscope import Gyroscope
from iswec_fem.device.take_offs.sizing import SizedGyroscope
from iswec_fem.readers.hulls.file_shape import Shape

Freedom = Literal["surge", "sway", "heave", "roll", "pitch", "yaw"]
_Triple = tuple[Number, Number, Number]
_AnyGyroscope = Annotated[
    Gyroscope | SizedGyroscope,
    Field(discriminator="type"),
    BeforeValidator(lambda table: {"type": "given", **table} if isinstance(table, dict) else table),
]


class Body(Settings):
    """A rigid body. It turns about its centre of gravity."""

    name: Name = "hull"
    position: Number | tuple[Number, Number] | None = None
    shape: Shape
    centre_of_gravity: Point | None = None
    mass: Positive | None = None
    inertia: Positive | tuple[Positive, Positive, Positive] | tuple[_Triple, _Triple, _Triple] | None = None
    free: tuple[Freedom, ...] = ()
    surface: Literal["slip", "corners", "no-slip"] | None = None
    initial: Offsets = {}
    initial_rate: Offsets = {}
    spring: dict[str, Number] = {}
    damper: dict[str, NonNegative] = {}
    drag: dict[str, NonNegative] = {}
    windage: dict[str, NonNegative] = {}
    windage_centre: Point | None = None
    motion: Motions = {}
    gyroscopes: Annotated[tuple[_AnyGyroscope, ...], OneOrMany, Field(alias="gyroscope")] = ()
    moorings: Annotated[tuple[Mooring, ...], OneOrMany, Field(alias="mooring")] = ()
    junctions: Annotated[tuple[Junction, ...], OneOrMany, Field(alias="junction", max_length=100)] = ()
    dynamic_mooring: Switch = False
    mooring_file: FilePath | None = None
    pressure_probes: Annotated[tuple[Point, ...], Field(max_length=1000)] = ()

    @model_validator(mode="after")
    def _names_are_sound(self) -> Self:
        for table, count in (("spring", 6), ("damper", 6), ("drag", 6), ("windage", 2)):
            for key in getattr(self, table):
                if key not in FREEDOMS[:count]:
                    raise BadKey(f"{table}.{key}", f"unknown key; {suggestion(key, list(FREEDOMS[:count]))}")
        for key in self.motion:
            if key.removesuffix("_deg") in self.free:
                raise BadKey(f"motion.{key}", "is also listed in free; a motion is either free or prescribed")
        if len(set(self.free)) < len(self.free):
            raise BadKey("free", "names a freedom twice")
        return self

    @model_validator(mode="after")
    def _mooring_is_whole(self) -> Self:
        if self.mooring_file and (self.moorings or self.junctions):
            raise BadKey("mooring_file", "holds the whole mooring; leave out [[body.mooring]] and [[body.junction]]")
        if self.dynamic_mooring and not (self.moorings or self.mooring_file):
            raise BadKey("dynamic_mooring", "needs lines, as [[body.mooring]]")
        check_network(self.moorings, self.junctions, self.dynamic_mooring)
        return self

    @property
    def _has_dynamic_lines(self) -> bool:
        return self.dynamic_mooring or bool(self.mooring_file)

    @property
    def _moving(self) -> list[int]:
        """Indices of the freedoms that are free or prescribed."""
        return [i for i in range(6) if FREEDOMS[i] in self.free or COORDINATES[i] in self.motion]
