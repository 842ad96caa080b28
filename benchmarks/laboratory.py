"""Experiments with joints, paddles and a moving tank. docs/validation.md gives the source of each."""

import itertools
import math

import numpy as np

import iswec_fem as iswec
from benchmarks import signals
from benchmarks.experiments import FRESH_WATER
from benchmarks.study import REPOSITORY, Figure, Study

_IN_PLANE = ["surge", "heave", "pitch"]
# The static pulls exceed the hydrostatic torque by about the first of these, and by no less than the second.
_FLAP_FRICTIONS = (2.3, 2.0)


def released_flap(study: Study, angle_deg: float, friction: float) -> iswec.Case:
    """The platform is left out."""
    flap = iswec.Body(
        name="flap",
        shape=iswec.Polygon(points=study.table("flap-decay-foswec/flap_section.csv").tolist(), width=0.76),
        centre_of_gravity=[0.0, 0.0, -0.338],
        mass=23.14,
        inertia=1.19,
        free=_IN_PLANE,
        initial={"pitch_deg": angle_deg},
    )
    hinge = iswec.Joint(name="hinge", type="hinge", bodies=["ground", "flap"], point=[0, 0, -0.5], friction=friction)
    return iswec.Case(
        open_sea=iswec.OpenSea(depth=1.36), fluid=FRESH_WATER, bodies=[flap], joints=[hinge], time=iswec.Time(end=4.8)
    )


def flap_decay(study: Study) -> list[Figure]:
    decay, figures = study.table("flap-decay-foswec/decay.csv"), []
    with study.plot() as axes:
        releases = list(enumerate(study.table("flap-decay-foswec/extrema.csv")))[-2:]
        for friction, (column, (_, release, _, *extrema)) in itertools.product(_FLAP_FRICTIONS, releases):
            label = f"from {release:g} deg, with {friction:g} N m"
            table = study.run(f"from_{release:.0f}_{friction}", released_flap(study, release, friction)).timeseries
            time, angle = table["time_s"], table["hinge_angle_deg"]
            trough = int(angle.argmin())
            for name, index, (when, value) in zip(
                ("trough", "crest"),
                (trough, trough + angle[trough:].argmax()),
                np.reshape(extrema, (2, 2)),
                strict=True,
            ):
                # A flap that sticks has its extremum where it stops.
                index = np.flatnonzero(np.abs(angle[: index + 1] - angle[index]) > 1e-4)[-1] + 1
                figures += [
                    Figure.near(f"{label}: {name}, deg", angle[index], value, 2.0),
                    Figure.within(f"{label}: its time, s", time[index], when, 0.07),
                ]
            axes.plot(time, angle, f"C{column}", label=label)
            axes.plot(decay[::5, 0], decay[::5, column + 1], f"C{column}.")
        axes.set(xlabel="time (s); dots are measured", ylabel="angle (deg)")
    return figures


def float_on_an_arm(study: Study) -> list[Figure]:
    rows = study.table("hinged-float-wavestar/first_harmonics.csv", str)
    measured = {row[0]: float(row[3]) for row in rows}
    shape = iswec.Sphere(radius=0.5, draft=0.4)
    locked = iswec.Case(
        open_sea=iswec.OpenSea(depth=3.0),
        fluid=FRESH_WATER,
        waves=iswec.RegularWaves(height=0.25, period=2.8),
        bodies=[
            iswec.Body(name="float", shape=shape, centre_of_gravity=[-0.203, 0, 0.364], mass=220.0, inertia=124.26)
        ],
    )
    arm = iswec.Joint(name="arm", type="hinge", bodies=["ground", "float"], point=[-1.598, 0.0, 1.694])
    free = locked.replace(bodies=[locked.bodies[0].replace(free=_IN_PLANE)], joints=[arm])

    def amplitude(table: dict[str, np.ndarray], column: str) -> float:
        end = table["time_s"][-1]
        return abs(signals.harmonics(table["time_s"], table[column], 2.8, end - 2 * 2.8, end)[0])

    forces, motion = study.run("locked", locked).timeseries, study.run("free", free).timeseries
    stroke = 84.9 * math.radians(amplitude(motion, "arm_angle_deg"))
    return [
        Figure.within(
            "locked: horizontal force, N", amplitude(forces, "float_force_x_n"), measured["locked_force_x"], 0.15
        ),
        Figure.within(
            "locked: vertical force, N", amplitude(forces, "float_force_z_n"), measured["locked_force_z"], 0.15
        ),
        Figure.within("free: the cylinder's stroke, cm", stroke, measured["free_cylinder_stroke"], 0.15),
    ]


def packet_case(study: Study, gain: float = 1.0) -> iswec.Case:
    """The file's signs are not stated. Both the flap's angle and the roll are the opposite of ours."""
    box = iswec.Body(name="box", position=2.11, shape=iswec.Box(length=0.1, height=0.05, draft=0.034), free=_IN_PLANE)
    motion = iswec.Motion(path=study.file("wave-packet-box-hadzic/wavemaker.csv"), factor=-gain)
    return iswec.Case(
        tank=iswec.Tank(length=7.0, depth=0.4),
        fluid=FRESH_WATER,
        waves=iswec.Paddle(type="flap", motion=motion),
        bodies=[box],
        time=iswec.Time(end=8.6),
        output=iswec.Output(gauges=[1.16, 2.66]),
    )


def box_in_a_packet(study: Study) -> list[Figure]:
    """The second run's flap is scaled to give the waves that were measured before the box."""
    records = {"gauge_1.16m": "gauge_1_m", "gauge_2.66m": "gauge_2_m", "sway": "box_surge_m"}
    records |= {"heave": "box_heave_m", "roll": "box_pitch_deg"}
    gain, figures = 1.0, []
    with study.plot(rows=5, tall=0.7) as panels:
        for run in ("recorded", "scaled"):
            table = study.run(run, packet_case(study, gain)).timeseries
            for panel, (name, column) in zip(panels, records.items(), strict=True):
                time, measured = study.table(f"wave-packet-box-hadzic/{name}.csv").T
                even, ours = np.arange(time[0], min(time[-1], 8.6), 0.01), table[column] * (-1 if name == "roll" else 1)
                pair = np.interp(even, time, measured), np.interp(even, table["time_s"], ours)
                least = 0.9 if name in ("heave", "roll") else -math.inf
                figures.append(Figure(f"{run} flap, {name}: correlation", np.corrcoef(pair)[0, 1], low=least))
                if column == "gauge_1_m":
                    gain = float(pair[0].std() / pair[1].std())
                    figures.append(Figure(f"{run} flap, {name}: measured waves over ours", gain))
                panel.plot(table["time_s"], ours, label=f"{run} flap")
                panel.plot(time, measured, "k.", ms=3)
                panel.set(ylabel=name, xlim=(4.5, 8.6))
    return figures


def focused_group(study: Study) -> list[Figure]:
    """The second run's piston is scaled to give the waves measured at 10 m. The third replays those at 40 m."""
    path, places = "focused-wave-marin/records.csv", [10.0, 20.0, 40.0, 49.5, 50.0]
    measured, figures = study.table(path), []
    highest = measured[:, 7].argmax()

    def by_piston(gain: float | None = None) -> iswec.Case:
        return iswec.Case(
            tank=iswec.Tank(length=60.0, depth=1.0),
            fluid=FRESH_WATER,
            waves=iswec.Paddle(type="piston", motion=iswec.Motion(path=study.file(path), factor=gain)),
            time=iswec.Time(end=112.0),
            output=iswec.Output(gauges=places),
        )

    def compare(label: str, time: np.ndarray, level: np.ndarray) -> None:
        crest = level.argmax()
        figures.append(
            Figure.within(f"{label}: crest at 50 m, mm", 1e3 * level[crest], 1e3 * measured[highest, 7], 0.07)
        )
        figures.append(Figure.near(f"{label}: its time, s", time[crest], measured[highest, 0], 0.05))

    result = study.run("group", by_piston())
    time, levels = result.timeseries["time_s"], signals.gauges(result)
    compare("recorded piston", time, levels[:, -1])
    with study.plot(rows=3) as panels:
        for panel, index, start in zip(panels, (0, 2, 4), (70, 95, 104), strict=True):
            panel.plot(time, 1000 * levels[:, index], label=f"iswec-fem, at {places[index]:g} m")
            panel.plot(measured[:, 0], 1000 * measured[:, 3 + index], "k:", label="measured")
            panel.set(ylabel="elevation (mm)", xlim=(start, 112))
    early = measured[measured[:, 0] < time[-1]]
    gain = float(early[:, 3].std() / np.interp(early[:, 0], time, levels[:, 0]).std())
    figures.append(Figure("measured waves at 10 m over ours", gain))
    scaled = study.run("scaled", by_piston(gain))
    compare("scaled piston", scaled.timeseries["time_s"], signals.gauges(scaled)[:, -1])

    start, lead = 75.0, 8.0
    waves = iswec.MeasuredRecord(path=study.file(path), column="eta_40m", unit="m", start=start, position=lead)
    short = iswec.Case(
        tank=iswec.Tank(length=30.0, depth=1.0), fluid=FRESH_WATER, waves=waves, output=iswec.Output(gauges=[lead + 10])
    )
    replay = study.run("replayed", short)
    time = replay.timeseries["time_s"] - replay.summary["case"]["waves"]["delay"] + start
    compare("record at 40 m", time, signals.gauges(replay)[:, 0])
    return figures


def sloshing_impacts(study: Study) -> list[Figure]:
    """The roll's sign is not stated, so it is the one that brings the first impact to the sensor's wall."""
    case = iswec.load_case(REPOSITORY / "demos" / "cases" / "sloshing.toml")
    rolled = {"pitch_deg": iswec.Motion(path=study.file("sloshing-spheric10/roll.csv"), column="roll_deg", factor=-1.0)}
    case = case.replace(tank=case.tank.replace(motion=rolled), time=iswec.Time(end=7.8))
    table = study.run("tank", case).timeseries
    measured, time, pressure = study.table("sloshing-spheric10/pressure.csv"), table["time_s"], table["pressure_1_pa"]
    with study.plot() as axes:
        axes.plot(time, pressure, label="iswec-fem")
        axes.plot(*measured.T, "k:", label="measured")
        axes.set(xlabel="time (s)", ylabel="pressure (Pa)", ylim=(-500, 4500))
    figures = []
    for number, impact in enumerate((2.375, 4.067, 5.672, 7.303), start=1):
        cycle = np.abs(time - impact) < 0.8
        figures.append(Figure.near(f"impact {number}, s", time[cycle][pressure[cycle].argmax()], impact, 0.05))
    return figures


STUDIES = [flap_decay, float_on_an_arm, box_in_a_packet, focused_group, sloshing_impacts]
