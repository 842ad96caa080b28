"""MoorDyn itself: one copy of a network in it, with a step that is stable and a start that is at rest."""

import math
import os
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.readers.libraries import output_to
from iswec_fem.readers.moordyn import Line, Network

# In radians of the fastest stretching wave, and of a bounce on the bed. With critical damping, stability ends at two.
_STRETCHING_STEP, _BOUNCING_STEP = 0.8, 0.5
_LEAST_DAMPING_RATIO = 1e-3
# How much a tension may change in a swing when the lines are at rest, as a share of the greatest.
_AT_REST = 1e-3
_MOST_SWINGS = 100
# The frequency that is damped critically while they come to rest, over that of the longest line's swing.
_QUICKEST = 8.0
_ON_THE_BED = 1e-3


class LumpedMasses:
    """Each method raises a RuntimeError if MoorDyn fails. Points are in the network's axes."""

    def __init__(self, network: Network, state: bytes | None = None) -> None:
        import moordyn

        self._library, self._network, fairleads = moordyn, network, network.places("coupled").ravel()
        # MoorDyn reads a file, and writes another beside it.
        with tempfile.TemporaryDirectory() as folder, _silence():
            Path(folder, "lines.txt").write_text(_text(network), encoding="utf-8")
            self._system = moordyn.Create(str(Path(folder, "lines.txt")))
            weakref.finalize(self, _close, moordyn, self._system)
            moordyn.SetVerbosity(self._system, moordyn.LEVEL_NONE)
            if moordyn.Init_NoIC(self._system, fairleads, np.zeros(fairleads.size)):
                raise RuntimeError
            moordyn.ExternalWaveKinInit(self._system)
        self._anchored = list(zip(*network.anchored(), strict=True))
        self._lines = [moordyn.GetLine(self._system, number + 1) for number in range(len(network.lines))]
        self._free = [moordyn.GetPoint(self._system, number + 1) for number in network.numbers("free")]
        if state:
            self.state = state

    @property
    def state(self) -> bytes:
        return self._library.Serialize(self._system)

    @state.setter
    def state(self, state: bytes) -> None:
        self._library.Deserialize(self._system, state)

    @property
    def junctions(self) -> Floats:
        return np.reshape([*map(self._library.GetPointPos, self._free)], (-1, 3))

    @property
    def anchor_pulls(self) -> Floats:
        """Of each line that has an anchor. The bed bears whatever weight an anchor on it would."""
        pulls, bed = np.zeros((len(self._anchored), 3)), -self._network.options["WtrDpth"]
        for pull, (number, end) in zip(pulls, self._anchored, strict=True):
            line = self._network.lines[number]
            pull[:] = self._library.GetLineNodeForce(self._lines[number], end * line.segments)
            if self._network.nodes[line.ends[end]].place[2] < bed + _ON_THE_BED * line.length:
                pull[2] = max(pull[2], 0.0)
        return pulls

    @property
    def points(self) -> Floats:
        """Those at which it needs the water's motion."""
        return np.array(self._library.ExternalWaveKinGetCoordinates(self._system))

    def stir(self, velocities: Floats, accelerations: Floats, time: float) -> None:
        """Give the water this motion at the `points`, until it is given another."""
        self._library.ExternalWaveKinSet(self._system, velocities.tolist(), accelerations.tolist(), time)

    def settle_in(self, current: Floats) -> None:
        """With the fairleads held. The current's own drag damps the lines."""
        still, fairleads, tensions = np.zeros_like(self.points), self._network.places("coupled"), np.zeros(1)
        self.stir(still + current, still, 0.0)
        for _ in range(_MOST_SWINGS):
            earlier, tensions = tensions, self.step(fairleads, fairleads, 0.0, _swing(self._network))[1]
            if np.abs(tensions - earlier).max() <= _AT_REST * tensions.max():
                return

    def step(self, start: Floats, end: Floats, time: float, step: float) -> tuple[Floats, Floats]:
        """Move the fairleads in straight lines. Returns the forces on them, and the tension at each fairlead end."""
        moordyn, velocity, tensions = self._library, (end - start) / step if step else np.zeros_like(end), []
        with _silence():
            forces = np.reshape(moordyn.Step(self._system, start.ravel(), velocity.ravel(), time, step), (-1, 3))
        for line, handle in zip(self._network.lines, self._lines, strict=True):
            last = line.segments * self._network.fairlead_end(line)
            # The bed bears a clump weight through the ends of its lines, which is no tension.
            borne = moordyn.GetLineNodeSeabedForce(handle, last)
            tensions.append(math.dist(moordyn.GetLineNodeForce(handle, last), borne))
            # Only an instability stretches a part of a line by its own length, and by far more than the whole.
            reach = math.dist(*(moordyn.GetLineNodePos(handle, node) for node in (0, line.segments))) / line.length
            if not tensions[-1] + moordyn.GetLineMaxTen(handle) < 2 * line.axial_stiffness * max(1.0, 2 * reach):
                raise RuntimeError
        return forces, np.array(tensions)

    def imbalance(self) -> float:
        """The sum of the forces that would move the masses if they were stopped, in N."""
        moordyn, density = self._library, self._network.options["rho"]
        forces = [
            np.subtract(moordyn.GetLineNodeForce(handle, node), moordyn.GetLineNodeDrag(handle, node))
            for line, handle in zip(self._network.lines, self._lines, strict=True)
            for node in range(1, line.segments)
        ]
        for number, handle in zip(self._network.numbers("free"), self._free, strict=True):
            velocity, area = np.array(moordyn.GetPointVel(handle)), self._network.nodes[number].drag_area
            forces.append(moordyn.GetPointForce(handle) + density / 2 * area * np.linalg.norm(velocity) * velocity)
        return float(np.linalg.norm(np.reshape(forces, (-1, 3)), axis=1).sum())


def state_at_rest(network: Network) -> bytes | None:
    """With the fairleads held. MoorDyn's own two starts both report success when they stall.

    Drag fades as the square of the speed, so after each swing it is raised to suit the motion that is left.
    """
    lines, gravity, fairleads = network.lines, network.options["g"], network.places("coupled")
    swing = _swing(network)
    mass = sum(network.mass(line) * line.length for line in lines)
    mass += sum(network.nodes[number].mass for number in network.numbers("free"))
    state, acceleration, tensions = None, gravity, np.zeros(len(lines))
    for count in range(1, _MOST_SWINGS):
        model = LumpedMasses(_damped(network, swing, acceleration), state)
        earlier, tensions = tensions, model.step(fairleads, fairleads, 0.0, swing)[1]
        state, imbalance = model.state, model.imbalance()
        # Slack line creeps on over the bed, which matters less the longer the tensions have had to answer.
        if max(imbalance / count, *np.abs(tensions - earlier)) <= _AT_REST * tensions.max():
            return state
        acceleration = min(max(imbalance / mass, acceleration / 10), gravity)
    return None


def _swing(network: Network) -> float:
    return math.sqrt(max(line.length for line in network.lines) / network.options["g"])


def _damped(network: Network, swing: float, acceleration: float) -> Network:
    """With the drag that is critical at this acceleration. Damping along a line also acts where it is slack."""
    area = 2 * (_QUICKEST / swing) ** 2 / (network.options["rho"] * acceleration)
    drags = [area * network.mass(line) / line.diameter for line in network.lines]
    return Network(
        [replace(node, drag_area=area * node.mass) for node in network.nodes],
        [replace(line, damping=-0.1, drag=(d, d / math.pi)) for line, d in zip(network.lines, drags, strict=True)],
        network.options | {"dtM": swing / 1000, "FrictionCoefficient": 0.0},
    )


def _stable_step(network: Network, line: Line) -> float:
    """MoorDyn's own choice leaves out the line's damping and the bed. Its other schemes are less stable than RK2."""
    options, mass, piece = network.options, network.mass(line), line.length / line.segments
    speed = math.sqrt((line.axial_stiffness + 4 * line.bending_stiffness / piece**2) / mass)
    ratio = max(-line.damping, line.damping / (piece * mass * speed), _LEAST_DAMPING_RATIO)
    # Too little damping leaves the scheme's own growth unchecked, and too much is itself fast.
    turn = min(_STRETCHING_STEP / (ratio + math.sqrt(ratio**2 - 1) if ratio > 1 else 1), ratio ** (1 / 3))
    if not options.get("tScheme", "RK2").upper().startswith("RK"):
        turn = min(turn / 4, ratio)
    turn = min(turn, 4 * math.pi * options.get("CFL", math.inf))
    friction = options.get("FrictionCoefficient", 0.0) * options.get("FricDamp", 0.0) * options["g"]
    bounce = max(options["cBot"] * line.diameter / mass, math.sqrt(options["kBot"] * line.diameter / mass), friction)
    return 1 / max(2 * speed / piece / turn, bounce / _BOUNCING_STEP)


def stable_step(network: Network) -> float:
    return min(network.options.get("dtM", math.inf), *(_stable_step(network, line) for line in network.lines))


def _text(network: Network) -> str:
    options = network.options | {"dtM": stable_step(network), "WaveKin": 1, "disableOutput": 1, "disableOutTime": 1}
    tables: dict[str, list[Any]] = {name: [["names"], ["units"]] for name in ("LINE TYPES", "POINTS", "LINES")}
    for number, node in enumerate(network.nodes, start=1):
        lump = (node.mass, node.volume, *node.force, node.drag_area, node.added_mass)
        tables["POINTS"].append((number, node.kind, *node.place, *lump))
    for number, line in enumerate(network.lines, start=1):
        section = (line.diameter, network.mass(line), line.axial_stiffness, line.damping, line.bending_stiffness)
        tables["LINE TYPES"].append((f"type{number}", *section, *np.ravel([line.drag, line.added_mass], order="F")))
        tables["LINES"].append((number, f"type{number}", *np.add(line.ends, 1), line.length, line.segments, "-"))
    tables["OPTIONS"] = [(value, name) for name, value in options.items()]
    rows = [row for name, rows in tables.items() for row in (["---", name, "---"], *rows)]
    return "".join(" ".join(map(str, row)) + "\n" for row in (["Lines"], *rows, ["------"]))


@contextmanager
def _silence() -> Iterator[None]:
    with Path(os.devnull).open("w") as nowhere, output_to(nowhere.fileno()):
        yield


def _close(moordyn: Any, system: Any) -> None:
    with _silence():
        moordyn.Close(system)
