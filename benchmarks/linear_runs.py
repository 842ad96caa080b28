"""The linear model against panel methods that it shares no code with, its own frequency domain, and the flow model."""

import math
from dataclasses import replace

import numpy as np

import iswec_fem as iswec
from benchmarks import mechanisms, open_sea, sections, unlike_hulls
from benchmarks.mechanisms import demo_case
from benchmarks.study import Figure, Study
from iswec_fem.case.variation import changed
from iswec_fem.problem.checks import checked_problem
from iswec_fem.problem.frequency_domain import LinearDevice
from iswec_fem.problem.given_coefficients import coefficients_for_a_run

WAMIT = "rm3-wecsim/rm3_wamit.out"
# RM3's power in kW from WAMIT's file, in the frequency domain, and WEC-Sim's stored run in the first of those seas.
RM3 = {("airy", 8.0): 286, ("airy", 6.0): 262, ("airy", 12.0): 91, ("pierson-moskowitz", 8.0): 112}
WEC_SIM = {"float, m": 0.978, "spar, m": 0.125, "stroke, m": 0.860, "power, kW": 274}


def linear(case: iswec.Case, **functions: object) -> iswec.Result:
    return iswec.Simulation(case, model="linear", **functions).run(quiet=True)


def gross(result: iswec.Result) -> float:
    return result.summary["power"]["gross_w"]


def mechanism_figures(name: str) -> list[Figure]:
    demo, changes, amplitude, power = mechanisms.REFERENCES[name]
    found = mechanisms.take_off(linear(changed(demo_case(demo), changes)))
    return [
        Figure.within(f"{name}: amplitude", found[0], amplitude, 0.02),
        Figure.within(f"{name}: power, W/m", found[1], power, 0.03),
    ]


def sphere_figures(period: float) -> list[Figure]:
    result, power = linear(open_sea.sphere_case(period)), open_sea.SPHERE[period][-1]
    heave, expected = result.summary["bodies"]["hull"]["heave_amplitude_m"], math.sqrt(power / 20) * period / math.tau
    return [
        Figure.within(f"sphere at T = {period} s: heave, m", heave, expected, 0.02),
        Figure.within(f"sphere at T = {period} s: power, W", gross(result), power, 0.03),
    ]


def hull_figures(heading: int, yaw: float = 0.0) -> list[Figure]:
    result, (pitch, power) = linear(open_sea.hull_case(heading + yaw, yaw)), open_sea.HULL[heading]
    found = math.radians(result.summary["bodies"]["hull"]["pitch_amplitude_deg"])
    return [
        Figure.within(f"hull at {heading} deg: pitch, rad", found, pitch, 0.02),
        Figure.within(f"hull at {heading} deg: power, W", gross(result), power, 0.03),
    ]


def linear_references(study: Study) -> list[Figure]:
    figures = [figure for name in mechanisms.REFERENCES for figure in mechanism_figures(name)]
    figures += [figure for period in open_sea.SPHERE for figure in sphere_figures(period)]
    figures += [figure for heading in open_sea.HULL for figure in hull_figures(heading)]
    for name, section in sections.SECTIONS.items():
        case, power = sections.case_and_theory(section)
        figures.append(Figure.within(f"{name}: power, W/m", gross(linear(case)), power, 0.03))
    for name, trial in unlike_hulls.TRIALS.items():
        figures += unlike_hulls.figures_of(name, linear(unlike_hulls.case_of(trial, study.folder)))
    return figures


def own_frequency_domain(name: str, height: float, kind: str = "pierson-moskowitz") -> list[Figure]:
    """A demo's power and its first motion's deviation in a broad sea, over its third repeat."""
    case = demo_case(name)
    repeat = case.waves.period * math.tau * 49 / 16.2
    waves = {"type": kind, "height": height, "period": case.waves.period}
    case = changed(case, {"waves": waves, "time": {"average_from": 2 * repeat, "end": 3 * repeat}})
    simulation = iswec.Simulation(case, model="linear")
    result, known, train = simulation.run(quiet=True), simulation._water._known, simulation._water._train
    loads = known.excitation(train.frequencies, train.headings) * np.exp(
        1j * train.wavevectors @ known.places[known.owners].T
    )
    impedances = known.of_motions(known.coefficients.impedances, train.frequencies)
    answer, energies = (
        LinearDevice(known.problem, known.roofs).response(train.frequencies, impedances, loads),
        np.abs(train.amplitudes) ** 2,
    )
    figures = [Figure.within(f"{name}: power, W", gross(result), answer.power @ energies, 0.03)]
    for joint in case.joints:
        is_hinge, table = joint.type == "hinge", result.timeseries
        values = np.radians(table[f"{joint.name}_angle_deg"]) if is_hinge else table[f"{joint.name}_stroke_m"]
        expected = math.sqrt(np.abs(answer.joints[:, 0]) ** 2 @ energies / 2)
        figures.append(Figure.within(f"{name}: deviation", values[table["time_s"] > 2 * repeat].std(), expected, 0.02))
    return figures


def linear_in_broad_seas(study: Study) -> list[Figure]:
    heights = {"flap": 0.004, "raft": 0.004, "two_body_buoy": 0.004, "water_column": 0.004, "rm3": 1.0, "buoy": 1.0}
    return [figure for name, height in heights.items() for figure in own_frequency_domain(name, height)]


def linear_against_flow(study: Study) -> list[Figure]:
    """In small irregular waves, where the two must follow each other wave by wave."""
    figures = []
    for name in ("flap", "raft", "two_body_buoy", "water_column", "buoy"):
        case = demo_case(name)
        height = 0.005 * iswec.wavelength(case.waves.period, case.open_sea.depth)
        case = case.replace(waves=iswec.Jonswap(height=height, period=case.waves.period, seed=7))
        flow, fast = study.run(name, case), linear(case)
        column = next(key for key in flow.timeseries if key.endswith(("_angle_deg", "_stroke_m", "_pressure_pa")))
        times = np.linspace(*flow.summary["window_s"], 3000)
        signals = [np.interp(times, each.timeseries["time_s"], each.timeseries[column]) for each in (fast, flow)]
        figures += [
            Figure.within(f"{name}: power, against the flow's", gross(fast), gross(flow), 0.05),
            Figure.within(f"{name}: deviation of {column}", signals[0].std(), signals[1].std(), 0.05),
            Figure("their correlation", np.corrcoef(signals)[0, 1], low=0.99),
        ]
    return figures


def rm3_linear(study: Study) -> list[Figure]:
    figures, deep = [], changed(demo_case("rm3"), {"open_sea.depth": 500.0})
    for source, case in {"WAMIT's": changed(deep, {"model.coefficients": str(study.file(WAMIT))}), "our": deep}.items():
        for (kind, period), power in RM3.items():
            found = gross(linear(changed(case, {"waves.type": kind, "waves.period": period}))) / 1000
            name = f"{source} coefficients, {kind}, T = {period:g} s: power, kW"
            figures.append(
                Figure.within(name, found, power, 0.03) if case.model.coefficients else Figure(name, found, power)
            )
    # WEC-Sim leaves out the radiation from one body to the other unless it is asked for.
    problem = checked_problem(deep)
    table = coefficients_for_a_run(study.file(WAMIT), problem)[0]
    own = np.kron(np.eye(2), np.ones((6, 6)))
    table, w = replace(table, added_mass=own * table.added_mass, damping=own * table.damping), np.array([math.tau / 8])
    weights = table.along_frequencies(w)
    answer = LinearDevice(problem).response(
        w, np.tensordot(weights, table.impedances, 1), 1.25 * weights @ table.excitation[:, 0]
    )
    found = [*np.abs([*answer.motions[0, [2, 8]], answer.joints[0, 0]]), answer.power[0] / 1000]
    return figures + [
        Figure.within(f"without that radiation, against WEC-Sim: {name}", value, stored, 0.03)
        for value, (name, stored) in zip(found, WEC_SIM.items(), strict=True)
    ]


def tuned_for_a_site(study: Study) -> list[Figure]:
    """Over two sea states, the damper that is found gives more than one a tenth weaker or stronger."""
    body = iswec.Body(shape=iswec.Circle(radius=0.2, draft=0.2), free=["heave"], damper={"heave": 100.0})
    case = iswec.Case(open_sea=iswec.OpenSea(depth=0.65, dimension=2), bodies=[body], model={"type": "linear"})
    study.folder.mkdir(parents=True, exist_ok=True)
    (site := study.folder / "site.csv").write_text("Hs,Tp,count\n0.02,1.0,3\n0.02,2.0,1\n")
    tuned = iswec.tune(case, study.folder, vary={"body.damper.heave": (50, 5000)}, scatter=site, cover=1.0, quiet=True)

    def mean_power(factor: float) -> float:
        device = changed(case, {"body.damper.heave": factor * tuned.bodies[0].damper["heave"]})
        seas = [device.replace(waves=iswec.Jonswap(height=0.02, period=period)) for period in (1.0, 2.0)]
        return float(np.average([gross(linear(each)) for each in seas], weights=[3, 1]))

    return [Figure("its mean power, W/m", mean_power(1.0), low=max(mean_power(0.9), mean_power(1.1)))]


STUDIES = [tuned_for_a_site, linear_references, linear_in_broad_seas, linear_against_flow, rm3_linear]
