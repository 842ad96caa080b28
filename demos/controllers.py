"""Three classic controllers for a slider or a hinge. Try one with:

    iswec run demos/cases/buoy.toml --model linear --controller demos/controllers.py:latching

Each is called once a step with the joint's state, and keeps what it must remember in ``memory``, which checkpoints
store. The settings at the end suit that buoy; copy the file and change them for another device.
"""

from dataclasses import dataclass, field

import numpy as np

from iswec_fem import Command, JointState


@dataclass
class Latching:
    """Holds the joint where it stops, and lets it go a ``lead`` before the wave's next crest or trough.

    The lead is a quarter of the device's own period, so that it moves fastest when the waves push it hardest.
    """

    damping: float
    lead: float
    memory: dict = field(default_factory=lambda: {"held": False, "velocity": 0.0})

    def __call__(self, state: JointState) -> Command:
        before, after = state.incident(self.lead * np.array([0.99, 1.01]))
        if self.memory["held"]:
            # Held low, it waits for a crest: for the time at which the wave ahead stops rising.
            self.memory.update(held=bool((after - before) * state.displacement < 0), velocity=0.0)
        else:
            self.memory.update(held=state.velocity * self.memory["velocity"] < 0, velocity=state.velocity)
        return Command(damping=self.damping * (1e6 if self.memory["held"] else 1.0))


@dataclass
class Declutching:
    """Lets the joint run free while it follows a wave that is growing, and engages a stiff damper for the rest.

    The joint is best a ``lag`` behind the wave.
    """

    damping: float
    lag: float

    def __call__(self, state: JointState) -> Command:
        before, after = state.incident(-self.lag * np.array([1.01, 0.99]))
        is_free = abs(after) > abs(before) and after * state.velocity > 0
        return Command(damping=0.0 if is_free else self.damping)


@dataclass
class Reactive:
    """A spring that brings the device to resonance, for which the take-off must give power back in each cycle."""

    damping: float
    stiffness: float

    def __call__(self, state: JointState) -> Command:
        return Command(damping=self.damping, stiffness=self.stiffness)


latching = Latching(damping=1.5e5, lead=1.15)
declutching = Declutching(damping=4e6, lag=0.8)
reactive = Reactive(damping=1.5e5, stiffness=-4.5e5)
