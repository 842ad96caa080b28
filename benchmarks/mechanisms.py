"""Joints and air chambers against linear theory, and a trial of random mechanisms."""

import math
import re

import numpy as np

import iswec_fem as iswec
from benchmarks.study import REPOSITORY, Figure, Study
from iswec_fem.case.variation import changed
from iswec_fem.problem.placing import moved_parts

# A demo case, its changes, and the amplitude (rad, m or Pa) and power that a panel method gives for them.
REFERENCES = {
    "flap": ("flap", {}, 0.02412, 0.2379),
    "raft": ("raft", {}, 0.03726, 0.1812),
    "buoy": ("two_body_buoy", {}, 0.00666, 0.1447),
    "column": ("water_column", {}, 59.7, 0.4457),
    "flap of 2 % of its displacement": (
        "flap",
        {"body.mass": 1.0, "body.inertia": 0.03, "waves.period": 1.6, "joint.damping": 60.0},
        0.02778,
        0.35702,
    ),
    "flap 5 mm above the bed": ("flap", {"open_sea.depth": 0.455}, 0.02595, 0.27533),
    "raft with a gap of 10 mm": ("raft", {"body[1].position": -0.255, "body[2].position": 0.355}, 0.0351, 0.16079),
    "stiff raft": ("raft", {"waves.period": 0.9, "joint.damping": 40.0}, 0.00786, 0.06029),
    "stiff buoy": (
        "two_body_buoy",
        {"waves.period": 0.9, "joint.damping": 1e3, "joint.stiffness": 5e3},
        0.00159,
        0.06128,
    ),
    "open column": (
        "water_column",
        {"waves.period": 1.0, "waves.height": 0.01, "chamber.linear": 1e3},
        7.3902,
        0.02731,
    ),
    "choked column": ("water_column", {"waves.period": 1.8, "chamber.linear": 3e4}, 94.951, 0.15026),
}
_PHYSICAL_CAUSES = re.compile(r"contact is not modelled|has filled with water")


def demo_case(name: str) -> iswec.Case:
    return iswec.load_case(REPOSITORY / "demos" / "cases" / f"{name}.toml")


def take_off(result: iswec.Result) -> tuple[float, float]:
    """The amplitude and the power of the first joint or chamber."""
    figures = next(iter((result.summary["joints"] | result.summary["chambers"]).values()))
    key = next(key for key in figures if "amplitude" in key)
    return math.radians(figures[key]) if key.endswith("deg") else figures[key], figures["mean_power_w"]


def in_a_flume(case: iswec.Case) -> iswec.Case:
    length = iswec.wavelength(case.waves.period, case.open_sea.depth)
    # The budget's gauges need nine tenths of a wavelength between the device and each zone.
    tank = iswec.Tank(length=5 * length + 1.8, depth=case.open_sea.depth)
    return case.replace(open_sea=None, tank=tank, **moved_parts(case, 2 * length + 0.9))


def mechanisms(study: Study) -> list[Figure]:
    figures = []
    for name, (demo, changes, amplitude, power) in REFERENCES.items():
        case = changed(demo_case(demo), changes)
        results = {name: study.run(name.replace(" ", "_"), case)}
        if not changes:
            results[f"{name} in a flume"] = flume = study.run(f"{name}_flume", in_a_flume(case))
            budget = flume.summary["energy_budget"]
            unexplained = budget["lost_w"] + budget["absorbed_w"] - budget["gross_w"]
            figures.append(
                Figure.near(f"{name}: the budget's remainder, %", 100 * unexplained / budget["incident_w"], 0, 2)
            )
        for label, result in results.items():
            figures += [
                Figure.within(f"{label}: amplitude", take_off(result)[0], amplitude, 0.03),
                Figure.within(f"{label}: power, W/m", take_off(result)[1], power, 0.05),
            ]
        figures += [
            Figure(f"{name}: the joint's gap, m", joint["max_gap_m"], high=1e-7)
            for joint in results[name].summary["joints"].values()
        ]
    return figures


def random_case(seed: int) -> iswec.Case:
    """A chain of floats, a flap or a floating chamber, at any scale, with gaps down to a thousandth of a length."""
    draw = np.random.default_rng(seed)
    scale, kind, is_3d = 10 ** draw.uniform(-0.7, 1.5), seed % 4, seed % 8 == 4

    def between(low: float, high: float) -> float:
        return float(np.exp(draw.uniform(np.log(low), np.log(high))))

    def point(x: float, z: float) -> list[float]:
        return [scale * x, *[0.0] * is_3d, scale * z]

    def joint(name: str, kind: str, bodies: list[str], **place: list[float]) -> iswec.Joint:
        force = 1e4 * scale ** (2 + is_3d) * 0.4**is_3d
        load, travel, stop = (force * scale / 20, 1.0, 12.0) if kind == "hinge" else (force / 5, scale / 5, scale / 25)
        keys = {
            "damping": load / travel * scale**0.5 * between(0.002, 0.3),
            "stiffness": load / travel * between(0.01, 30),
            "friction": load * between(0.0005, 0.02),
            "end_stops_deg" if kind == "hinge" else "end_stops": [-stop * between(0.2, 1), stop * between(0.2, 1)],
        }
        chosen = {key: value for key, value in keys.items() if draw.random() < 0.6}
        return iswec.Joint(name=name, type=kind, bodies=bodies, **place, **chosen)

    free = ["surge", "heave", "pitch", *["sway", "roll", "yaw"] * is_3d]
    bodies, joints, chambers, depth = [], [], [], between(0.5, 1.0)
    if kind == 1:
        thickness, gap = between(0.03, 0.15), between(0.001, 0.05)
        sizes = {"length": thickness, "height": depth + 0.1, "draft": depth - gap, "corner_radius": thickness / 2}
        shape = iswec.Box(**{key: scale * size for key, size in sizes.items()})
        mass = 1025 * scale**2 * thickness * depth * between(0.02, 0.6)
        bodies.append(iswec.Body(name="flap", shape=shape, mass=mass, free=free))
        joints.append(joint("hinge", "hinge", ["ground", "flap"], point=point(0, gap + thickness / 2 - depth)))
    elif kind == 2:
        half, roof, front, back = between(0.1, 0.25), between(0.1, 0.2), between(0.1, 0.3), between(0.1, 0.3)
        outline = [(-half - 0.1, -front), (-half, -front), (-half, roof), (half, roof), (half, -back)]
        outline += [(half + 0.1, -back), (half + 0.1, roof + 0.06), (-half - 0.1, roof + 0.06)]
        bodies.append(iswec.Body(shape=iswec.Polygon(points=[point(*each) for each in outline]), free=free))
        joints.append(joint("guide", "slider", ["ground", "hull"], axis=[draw.uniform(-0.5, 0.5), 1.0]))
        law = (
            {"linear": between(300, 1e5) / scale**0.5}
            if draw.random() < 0.5
            else {"quadratic": between(1e4, 1e7) / scale**2}
        )
        chambers.append(iswec.Chamber(name="air", point=point(0, roof / 2), compressible=bool(seed % 3), **law))
    else:
        x = -0.5
        for number in range(2 if is_3d else draw.integers(2, 5)):
            length, gap, is_hinge = between(0.3, 0.6), between(0.0005, 0.05), draw.random() < 0.75
            sizes = {"length": length, "height": 0.2, "draft": 0.1, "corner_radius": 0.1} | {"width": 0.4 * is_3d}
            shape = iswec.Box(**{key: scale * size for key, size in sizes.items() if size})
            place = scale * (x + gap + length / 2)
            bodies.append(iswec.Body(name=f"float {number}", position=place, shape=shape, free=free))
            if number:
                where = {"point": point(x + gap / 2, 0.0)} if is_hinge else {"axis": point(0.0, 1.0)}
                ends = [body.name for body in bodies[-2:]]
                joints.append(joint(f"joint {number}", "hinge" if is_hinge else "slider", ends, **where))
            x += gap + length
    period = between(0.9, 1.6)
    size = {"height": scale * between(0.01, 0.08) * period, "period": period * scale**0.5}
    size |= {"direction_deg": draw.uniform(0, 90) if is_3d else 0.0}
    return iswec.Case(
        open_sea=iswec.OpenSea(depth=scale * depth, dimension=2 + is_3d),
        waves=iswec.RegularWaves(type="stream", **size) if draw.random() < 0.6 else iswec.Jonswap(seed=seed, **size),
        bodies=bodies,
        joints=joints,
        chambers=chambers,
        mesh=iswec.Mesh(cell_size=0.07 * scale, body_cell_size=0.07 * scale) if is_3d else iswec.Mesh(),
        time=iswec.Time(end=(2 if is_3d else 5) * size["period"]),
    )


def random_mechanisms(study: Study) -> list[Figure]:
    stopped, failed = 0, 0
    for seed in range(40):
        try:
            study.run(f"seed_{seed}", random_case(seed))
        except RuntimeError as error:
            study.costs.append(f"seed_{seed}: {str(error).splitlines()[-1]}")
            is_physical = bool(_PHYSICAL_CAUSES.search(study.costs[-1]))
            stopped, failed = stopped + is_physical, failed + (not is_physical)
    return [Figure("stopped for a physical cause", stopped), Figure("failed in any other way", failed, high=0)]


STUDIES = [mechanisms, random_mechanisms]
