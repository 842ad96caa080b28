"""How end stops and latches bring a motion to rest, with a force that does not depend on the time step."""

import math

_STANDARD_GRAVITY = 9.80665
# As a share of the time in which a pendulum as long as the body swings through a radian.
_BRAKING = 0.15
_STEPS_IN_A_BRAKING_TIME = 2
# A motion that covers less than this share of its travel in a braking time has stopped.
_STOPPED = 1e-4


def braking_time(size: float) -> float:
    """That of the critically damped approach to an end stop, on a body that reaches so far from its centre."""
    return _BRAKING * math.sqrt(size / _STANDARD_GRAVITY)


def step_before_stops(place: float, rate: float, lower: float, upper: float, time: float) -> float:
    """The longest that follows the braking, which starts two braking times from a stop."""
    if not abs(rate) * time > _STOPPED * (upper - lower):
        return math.inf
    left = ((upper if rate > 0 else lower) - place) / rate - 2 * time
    return max(left / 2, time / _STEPS_IN_A_BRAKING_TIME)


def latching_inertia(damping: float, inertia: float, step: float) -> float:
    """What to add to a damper that is too strong for the step, so that it comes to rest and does not ring.

    With it the damper takes its rate from later in the step, as far as the step's end for a latch.
    """
    return max(damping * step / 2 - inertia, 0.0)
