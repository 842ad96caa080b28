"""What a model of the water fills in. It needs only `Model.start` and `Water.step`; the rest have defaults."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from numpy.typing import ArrayLike

from iswec_fem._arrays import Floats, Snapshot
from iswec_fem._stopwatch import Stopwatch
from iswec_fem.case.tables import Case
from iswec_fem.device.device import Device
from iswec_fem.errors import RunError
from iswec_fem.models.clock import Clock
from iswec_fem.problem import briefing
from iswec_fem.problem.problem import Problem
from iswec_fem.results.channels import Channel

if TYPE_CHECKING:
    from mpi4py import MPI

    from iswec_fem.mesh.domain import Domain
    from iswec_fem.results.storage.animation import Camera
    from iswec_fem.results.storage.hull_pressure import Skin
    from iswec_fem.waves.own_wave import Wave
    from iswec_forms import Tracer


@dataclass(frozen=True)
class Physics:
    """The user's own functions for the water, as `Simulation` describes them."""

    terms: Mapping[str, Callable[..., Any] | None] = field(default_factory=dict)
    extra_momentum_terms: Sequence[Callable[..., Any]] = ()
    wave: "Wave | None" = None
    initial_velocity: Callable[[Floats], ArrayLike] | None = None
    tracers: "Sequence[Tracer]" = ()


class Job(NamedTuple):
    """Where a model runs, and who hears from it."""

    comm: "MPI.Intracomm"
    stopwatch: Stopwatch
    say: Callable[[str], None]
    warn: Callable[[str], None]


class Model(ABC):
    """A way to solve one problem. Making one is quick, and refuses what it cannot solve."""

    def __init__(self, problem: Problem, physics: Physics) -> None:
        self.problem, self.physics = problem, physics

    @property
    def case(self) -> Case:
        """With the problem's defaults and the model's own written in."""
        return self.problem.resolved()

    @property
    def size(self) -> float:
        """An estimate of its cells, or of whatever else the cost of a step is in proportion to."""
        return 0.0

    @property
    def memory(self) -> float:
        """An estimate of the bytes that it needs on one rank."""
        return 0.0

    def seconds(self, ranks: int = 1) -> float:
        """A prediction of a run's wall time on this machine, or zero if the model makes none."""
        return 0.0

    def describe(self) -> list[str]:
        return briefing.describe(self.problem)

    def warnings(self) -> list[str]:
        return briefing.warnings(self.problem)

    def prepare(self, comm: "MPI.Intracomm") -> None:  # noqa: B027
        """Read and check whatever takes the ranks to do. It may complete the ``problem``."""

    @abstractmethod
    def start(self, device: Device, job: Job, snapshot: Snapshot | None) -> "Water":
        """The water round the device at t = 0, or as a checkpoint has it."""


class Water(ABC):
    """Between steps all is known at the clock's time, the device's loads included. Every method is collective."""

    camera: "Camera | None" = None
    """What takes the frames of the report's animation."""
    skin: "Skin | None" = None
    """What gives the pressure all over the hulls."""

    def __init__(self, device: Device, clock: Clock) -> None:
        self.device, self.clock = device, clock

    @abstractmethod
    def step(self) -> None:
        """Advance the clock by its next step, move the device as far, and have it accept its new loads."""

    def elevations(self, places: Floats) -> Floats:
        """Of the surface, at rows of x, and y in 3D."""
        raise RunError("this model has no surface for a gauge to read")

    def depths(self, places: Floats) -> Floats | None:
        """Of still water at those places, if the model knows its waves well enough for an energy budget."""
        return None

    def pressures(self, points: Floats) -> Floats:
        raise RunError("this model has no pressure for a probe to read")

    def tracers(self, points: Floats) -> dict[tuple[str, str], Floats]:
        """By each one's name and unit: its total, its least and greatest value, and its values at the points."""
        return {}

    def fields(self) -> "tuple[Domain, dict[str, Floats]] | None":
        """A mesh and the values at its nodes."""
        return None

    def row(self) -> dict[Channel, float]:
        """The model's own channels."""
        return {}

    def figures(self) -> dict[str, Any]:
        """Its entries in the summary, and in two of its tables. Only rank 0 asks for them."""
        return {"cells": 0, "nodes": 0, "max_speed_m_s": None, "waves": {}, "solver": {}}

    def warnings(self) -> list[str]:
        """What a finished run's user should know."""
        return []

    def snapshot(self) -> Snapshot:
        return Snapshot(self.device.saved() | self.clock.saved(), {})

    def restore(self, values: Mapping[str, Any]) -> None:
        """Take the clock and the device from a snapshot."""
        self.clock.restore(values)
        self.device.restore(values)

    def close(self) -> None:  # noqa: B027
        """Give back its memory, which cannot be left to the garbage collector."""
