"""The tank alone: still water, standing waves, and the waves it makes."""

import math

import numpy as np
import raschii
from scipy.optimize import brentq

import iswec_fem as iswec
from benchmarks import cases, signals
from benchmarks.cases import DEPTH, MEDIUM, WAVELENGTH
from benchmarks.study import Figure, Study, finer

REPEAT_PERIOD = 2 * math.pi * 49 / 16.2


def still_water(study: Study) -> list[Figure]:
    result = study.run("hull", cases.paper_tank(end=60.0, bodies=[cases.hull(gyroscopes=[cases.sized_gyroscope(0.1)])]))
    return [Figure("greatest speed in 60 s, m/s", result.summary["max_speed_m_s"], high=1e-5)]


def standing_wave_case(cells: int, amplitude: float = 0.004, end: float = 8.0) -> iswec.Case:
    return iswec.Case(
        tank=iswec.Tank(length=WAVELENGTH, depth=DEPTH, height=2 * DEPTH),
        initial_water=iswec.StandingWave(amplitude=amplitude, wavelength=WAVELENGTH),
        mesh=iswec.Mesh(cell_size=WAVELENGTH / cells),
        # Beyond 60 cells the step shrinks with them, or its own error would hide their order.
        time=iswec.Time(end=end, max_step=0.75 / cells if cells > 60 else None),
        output=iswec.Output(gauges=((np.arange(12) + 0.5) / 12 * WAVELENGTH).tolist()),
    )


def standing_wave_errors(result: iswec.Result) -> tuple[float, float]:
    """The frequency's relative error against two-layer linear theory, and the amplitude's growth per second."""
    k = 2 * math.pi / WAVELENGTH
    theory = math.sqrt(9.81 * k * math.tanh(k * DEPTH) * (1025 - 1.2) / (1025 + 1.2))
    mode = signals.gauges(result) @ np.cos(k * np.array(result.summary["case"]["output"]["gauges"]))
    frequency, growth = signals.damped_cosine(result.timeseries["time_s"], mode, theory)
    return frequency / theory - 1, growth


def standing_wave(study: Study) -> list[Figure]:
    counts = [15, 30, 60, 120, 170]
    errors = [standing_wave_errors(study.run(f"{count}_cells", standing_wave_case(count))) for count in counts]
    order = signals.order_of([1 / n for n in counts[2:]], [frequency for frequency, _ in errors[2:]])
    return [
        *(
            Figure.near(f"frequency error, {n} cells a wavelength, %", 100 * frequency, 0.0, 0.5)
            for n, (frequency, _) in zip(counts, errors, strict=True)
        ),
        Figure("order of convergence from 60 cells on", order, 2.0, low=1.8),
        Figure.near("change of amplitude on 120 cells, % a second", 100 * errors[3][1], 0.0, 0.2),
    ]


def energies(case: iswec.Case) -> np.ndarray:
    """The kinetic and potential energy at each step in J/m, in a closed tank whose gauges are evenly spread."""
    simulation, found, fluid = iswec.Simulation(case), [], case.fluid
    while simulation.time < case.time.end:
        simulation.step()
        mass, velocity = simulation._water.flow.fields.velocity.mass.values, simulation._water.fields()[1]["velocity"]
        levels = np.array([level for name, level in simulation.record().items() if name.startswith("gauge")])
        potential = (fluid.water_density - fluid.air_density) * fluid.gravity * case.tank.length * np.mean(levels**2)
        found.append((mass @ (velocity**2).sum(axis=1) + potential) / 2)
    return np.array(found)


def closed_tank(study: Study) -> list[Figure]:
    """The greatest rise in the energy from one period to a later one, and its whole change, over the wave's energy."""
    figures = []
    for cells_high in (0.1, 0.3, 1.0, 3.0):
        amplitude = cells_high * WAVELENGTH / 60
        energy = energies(standing_wave_case(60, amplitude, end=10.0)) / (1025 * 9.81 * amplitude**2 * WAVELENGTH / 4)
        means = np.array([period.mean() for period in np.array_split(energy, 10)])
        name = f"amplitude of {cells_high:g} cells"
        figures.append(Figure(f"{name}: greatest change in a period, %", 100 * np.diff(means).max(), high=0.0))
        figures.append(Figure(f"{name}: change in nine periods, %", 100 * (means[-1] - means[0]), high=0.0))
    return figures


def fifth_order_wave(height: float, period: float, depth: float = DEPTH) -> tuple[float, float]:
    """Wavelength and first harmonic, by Fenton's (1985) dispersion relation for zero mass flux."""

    def period_error(length: float) -> float:
        k, c = 2 * math.pi / length, raschii.StokesWave(height=height, depth=depth, length=length).data
        square = (k * height / 2) ** 2
        speed = c["C0"] + square * (c["C2"] + c["D2"] / (k * depth)) + square**2 * (c["C4"] + c["D4"] / (k * depth))
        return length / (speed * math.sqrt(9.81 / k)) - period

    linear = iswec.wavelength(period, depth)
    length = brentq(period_error, 0.9 * linear, 1.2 * linear)
    surface = raschii.StokesWave(height=height, depth=depth, length=length).surface_elevation(
        np.arange(32) / 32 * length
    )
    return length, float(np.fft.rfft(surface)[1].real / 16)


def travelling_wave(x: np.ndarray, first_harmonics: np.ndarray) -> tuple[float, float, float]:
    """Wavelength, incident amplitude and reflection, from gauges over a whole wavelength or more."""
    k = np.polyfit(x, np.unwrap(np.angle(first_harmonics)), 1)[0]
    incident, reflected = np.linalg.lstsq(np.exp(1j * np.outer(x, [k, -k])), first_harmonics, rcond=None)[0]
    return 2 * math.pi / k, abs(incident), abs(reflected / incident)


def empty_tank(study: Study) -> list[Figure]:
    """Long enough for a reflection from the far wall to come back to the gauges."""
    x = np.linspace(4.0, 6.0, 25) * WAVELENGTH
    case = cases.paper_tank(end=36.0, waves=cases.regular_waves(), output=iswec.Output(gauges=x.tolist()))
    result = study.run("stokes", case)
    first = signals.harmonics(result.timeseries["time_s"], signals.gauges(result), 1.0, 31.0, 36.0)[0]
    (length, amplitude, reflection), theory = travelling_wave(x, first), fifth_order_wave(0.1, 1.0)
    return [
        Figure.within("first harmonic five wavelengths in, m", abs(first[12]), theory[1], 0.02),
        Figure.within("incident amplitude from four to six wavelengths, m", amplitude, theory[1], 0.02),
        Figure.within("wavelength, m", length, theory[0], 0.01),
        Figure("reflection, %", 100 * reflection, high=2.0),
    ]


def flume_case(kh: float, steepness: float, wavelengths: int = 10, cell_size: float | None = None) -> iswec.Case:
    """An empty flume with gauges round a place so many wavelengths from the inlet, in waves 1.5 m long."""
    length = 1.5
    depth = kh * length / (2 * math.pi)
    period = 2 * math.pi / math.sqrt(9.81 * kh / depth * math.tanh(kh))
    return iswec.Case(
        tank=iswec.Tank(length=(wavelengths + 3) * length, depth=depth),
        waves=iswec.RegularWaves(type="stream", height=steepness * length, wavelength=length),
        mesh=iswec.Mesh(cell_size=cell_size),
        time=iswec.Time(end=(wavelengths + 1) * length / iswec.group_velocity(period, depth) + 14 * period),
        output=iswec.Output(gauges=((wavelengths + np.linspace(-0.5, 0.5, 13)) * length).tolist()),
    )


def arriving_share(case: iswec.Case, result: iswec.Result) -> float:
    """The first harmonic at the gauges of a `flume_case`, over that of stream-function theory."""
    theory = raschii.FentonWave(height=case.waves.height, depth=case.tank.depth, length=case.waves.wavelength, N=16)
    expected = abs(np.fft.rfft(theory.surface_elevation(np.arange(64) / 64 * case.waves.wavelength))[1]) / 32
    period, end = result.summary["waves"]["period_s"], case.time.end
    first = signals.harmonics(result.timeseries["time_s"], signals.gauges(result), period, end - 5 * period, end)
    return travelling_wave(np.array(case.output.gauges), first[0])[1] / expected


def long_flume(study: Study) -> list[Figure]:
    """On default cells, from shallow water to deep and from low waves to 70 % of the breaking height."""
    figures = []
    for kh, steepnesses in ((0.4, (0.002, 0.02, 0.033)), (1.0, (0.01, 0.07)), (3.0, (0.002, 0.015, 0.04, 0.07, 0.099))):
        for steepness in steepnesses:
            case = flume_case(kh, steepness)
            result = study.run(f"kh_{kh:g}_steepness_{steepness:g}".replace(".", "p"), case)
            name = f"kh = {kh:g}, H/L = {steepness:g}: first harmonic ten wavelengths in, over theory"
            figures.append(Figure.within(name, arriving_share(case, result), 1.0, 0.02))
    return figures


def wave_growth(study: Study) -> list[Figure]:
    """The same at kh = 2, on cells that are chosen to put the amplitude anywhere among them."""
    figures = []
    for cell_size, amplitudes in ((0.025, (0.1, 0.3, 0.6, 1.0, 1.5, 2.0)), (0.0125, (1.0, 4.0)), (0.0075, (8.0,))):
        for cells in amplitudes:
            case = flume_case(2.0, 2 * cells * cell_size / 1.5, cell_size=cell_size)
            result = study.run(f"{cells:g}_cells_of_{cell_size:g}".replace(".", "p"), case)
            name = f"amplitude of {cells:g} cells of {cell_size:g} m: first harmonic over theory"
            figures.append(Figure(name, arriving_share(case, result), 1.0, high=1.01))
    return figures


def loss_case(period: float, height: float, dimension: int = 2, wavelengths: int = 6) -> iswec.Case:
    """An empty flume, with gauges over so many wavelengths.

    In 3D it is a seventh of one wide. A narrower one would not be refined from coarser cells, and so would lose less.
    """
    length, x = iswec.wavelength(period, DEPTH), 1.5 + np.arange(8 * wavelengths + 1) / 8
    return iswec.Case(
        tank=iswec.Tank(length=(x[-1] + 2.5) * length, depth=DEPTH, width=length / 7 if dimension == 3 else None),
        waves=iswec.RegularWaves(type="stream", height=height, period=period),
        time=iswec.Time(end=x[-1] * length / iswec.group_velocity(period, DEPTH) + 16 * period),
        output=iswec.Output(gauges=(x * length).tolist()),
    )


def loss_in_a_wavelength(case: iswec.Case, result: iswec.Result) -> float:
    """Of the first harmonic that travels down the flume, in per cent."""
    period, end, x = case.waves.period, case.time.end, np.array(case.output.gauges)
    first = signals.harmonics(result.timeseries["time_s"], signals.gauges(result), period, end - 6 * period, end)[0]
    windows = np.arange(len(x) - 8)[:, None] + np.arange(9)
    lengths, amplitudes, _ = np.transpose([travelling_wave(x[window], first[window]) for window in windows])
    return -100 * np.polyfit(x[: len(windows)] / lengths.mean(), np.log(amplitudes), 1)[0]


def wave_loss(study: Study) -> list[Figure]:
    figures = []
    for dimension, limit in ((2, 0.15), (3, 0.3)):
        for period, height in ((0.9, 0.008), (0.9, 0.04), (1.0, 0.1), (1.6, 0.1)):
            case = loss_case(period, height, dimension)
            for factor in (1, 1.5):
                name = f"{dimension}D, T = {period:g} s, H = {height:g} m, cells over {factor:g}"
                loss = loss_in_a_wavelength(case, study.run(name, finer(case, factor)))
                figures.append(Figure(f"{name}: loss in a wavelength, %", loss, low=0.0, high=limit))
    return figures


def irregular_case(cell_size: float | None = MEDIUM, **tables: object) -> iswec.Case:
    """The paper's JONSWAP sea, averaged over one repeat of its envelope once the short waves have arrived."""
    return cases.paper_tank(
        cell_size,
        waves=iswec.Jonswap(height=0.1, period=1.0),
        time=iswec.Time(end=20.0 + REPEAT_PERIOD, average_from=20.0),
    ).replace(**tables)


def irregular_sea(study: Study) -> list[Figure]:
    """The paper's sea is steep enough to break. Half its height is not, and finer cells tell what is numerical."""
    output = iswec.Output(gauges=[n * WAVELENGTH for n in (1, 2, 3.5, 5)])
    figures = []
    for name, height, cell_size, limit in (
        ("low", 0.05, None, 0.03),
        ("steep", 0.1, None, 0.05),
        ("fine", 0.1, 0.0055, 0.05),
    ):
        case = irregular_case(cell_size, waves=iswec.Jonswap(height=height, period=1.0), output=output)
        case = case.replace(mesh=case.mesh.replace(stretch=cell_size and 1.4))
        figures += [
            Figure.within(f"{name}, Hs = {height} m: Hm0 at x = {x:.2f} m, m", gauge["hm0_m"], height, limit)
            for x, gauge in zip(output.gauges, study.run(name, case).summary["gauges"], strict=True)
        ]
    hull = study.run("hull", irregular_case(None, bodies=[cases.irregular_sea_hull()])).summary["bodies"]["hull"]
    return [*figures, Figure("the hull's mean power, against linear theory, W/m", hull["mean_power_pto_w"], 1.463)]


STUDIES = [still_water, standing_wave, closed_tank, empty_tank, long_flume, wave_growth, wave_loss, irregular_sea]
