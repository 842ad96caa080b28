"""The paper's cases, shared by the benchmarks and the tests."""

import math
from typing import Any

import iswec_fem as iswec

COARSE, MEDIUM, FINE = 0.0258, 0.0129, 0.0064
DEPTH, WAVELENGTH = 0.65, 1.5456
SPIN_RPM = 4000


def sized_gyroscope(wave_height: float, pitch_deg: float = 5.0, share: float = 1.0) -> iswec.Gyroscope:
    """By the paper's rule for a period of 1 s, unrounded, for ``share`` of a metre of crest."""
    frequency, precession = 2 * math.pi, math.radians(70)
    damping = 2 * share * iswec.wave_power(wave_height, 1.0, DEPTH) / (frequency * precession) ** 2
    flywheel = damping * precession / math.radians(pitch_deg) / (SPIN_RPM * math.pi / 30)
    return iswec.Gyroscope(
        spin_rpm=SPIN_RPM,
        flywheel_inertia=flywheel,
        transverse_inertia=0.94 * flywheel,
        damping=damping,
        stiffness=0.94 * flywheel * frequency**2,
    )


def hull(position: float = 5 * WAVELENGTH, width: float | None = None, **changes: Any) -> iswec.Body:
    """The bare 1:20 hull, free in pitch. A width makes it 3D."""
    share = width or 1.0
    return iswec.Body(
        name="hull",
        position=position,
        shape=iswec.Segment(length=0.7665, height=0.225, draft=0.149, width=width),
        centre_of_gravity=[0.0, 0.0, -0.0285] if width else [0.0, -0.0285],
        mass=90.0 * share,
        inertia=6.025 * share,
        free=["pitch"],
    ).replace(**changes)


def paper_tank(cell_size: float | None = MEDIUM, end: float = 20.0, **tables: Any) -> iswec.Case:
    """The paper's tank, empty and still, with any tables added or replaced."""
    return iswec.Case(
        tank=iswec.Tank(length=10 * WAVELENGTH, depth=DEPTH, height=2.75 * DEPTH),
        mesh=iswec.Mesh(cell_size=cell_size),
        time=iswec.Time(end=end, average_from=max(end - 10, end / 2)),
    ).replace(**tables)


def regular_waves(height: float = 0.1) -> iswec.RegularWaves:
    return iswec.RegularWaves(type="stokes", height=height, period=1.0)


def iswec_2d(cell_size: float = MEDIUM, wave_height: float = 0.1, end: float = 20.0, **changes: Any) -> iswec.Case:
    """The device in regular waves, with changes to the body."""
    body = hull(gyroscopes=[sized_gyroscope(wave_height)], **changes)
    return paper_tank(cell_size, end, waves=regular_waves(wave_height), bodies=[body])


def iswec_3d(cell_size: float = COARSE, end: float = 20.0, symmetry: bool = True) -> iswec.Case:
    """The 0.4 m hull in a 2 m channel, with the gyroscope scaled to its width."""
    body = hull(width=0.4, gyroscopes=[sized_gyroscope(0.1, share=0.4)])
    case = paper_tank(cell_size, end, waves=regular_waves(), bodies=[body])
    return case.replace(tank=case.tank.replace(width=2.0, symmetry=symmetry))


def irregular_sea_hull() -> iswec.Body:
    """With the paper's gyroscope for its JONSWAP sea."""
    gyroscope = iswec.Gyroscope(
        spin_rpm=SPIN_RPM, flywheel_inertia=0.0057, transverse_inertia=0.0054, damping=0.1724, stiffness=0.2138
    )
    return hull(gyroscopes=[gyroscope])


def drifting_box() -> iswec.Case:
    """The free box of Ren, He, Dong and Wen (2015), with the wave that they measured."""
    shape = iswec.Box(length=0.3, height=0.2, draft=0.1)
    box = iswec.Body(name="box", position=3.8, shape=shape, mass=30.0, inertia=0.378, free=["surge", "heave", "pitch"])
    return iswec.Case(
        tank=iswec.Tank(length=11.5, depth=0.4),
        fluid=iswec.Fluid(water_density=1000.0),
        waves=iswec.RegularWaves(height=0.0912, period=1.2),
        bodies=[box],
        time=iswec.Time(end=18.0),
    )
