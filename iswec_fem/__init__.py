"""A finite-element numerical wave tank for wave energy converters.

The names in ``__all__`` are the public interface. Every submodule is private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from iswec_fem.case.initial_water import StandingWave, WaterColumn, WaterPolygon
    from iswec_fem.case.paddles import Paddle
    from iswec_fem.case.reading import load_case, save_case
    from iswec_fem.case.tables import Boundaries, Case, Current, Fluid, Mesh, Numerics, OpenSea, Output, Tank, Time
    from iswec_fem.device.body import Body
    from iswec_fem.device.chamber import Chamber
    from iswec_fem.device.control import Command
    from iswec_fem.device.dynamics import BodyState
    from iswec_fem.device.gyroscope import Gyroscope, SpinChange
    from iswec_fem.device.joint import Joint
    from iswec_fem.device.linkage import JointState
    from iswec_fem.device.losses import Losses
    from iswec_fem.device.mooring import Junction, Mooring
    from iswec_fem.device.motion import Motion
    from iswec_fem.device.sizing import FullScale, SizedGyroscope
    from iswec_fem.errors import CaseError, IswecError, RunError
    from iswec_fem.flow.equations.fields import FlowFields
    from iswec_fem.output.report import write_report
    from iswec_fem.output.result import Result, load_result
    from iswec_fem.shapes.from_file import FileShape
    from iswec_fem.shapes.solids import Box, Circle, Polygon, Segment, Sphere
    from iswec_fem.simulation.callbacks import Every
    from iswec_fem.simulation.interface import Simulation
    from iswec_fem.studies.annual_energy import power_matrix
    from iswec_fem.studies.convergence import converge
    from iswec_fem.studies.extremes import design_wave
    from iswec_fem.studies.hydrodynamics import coefficients
    from iswec_fem.studies.response_curves import response
    from iswec_fem.studies.sweeps import sweep
    from iswec_fem.studies.tuning import tune
    from iswec_fem.waves.components import WaveComponents
    from iswec_fem.waves.linear import group_velocity, wave_power, wavelength
    from iswec_fem.waves.measured import MeasuredRecord, MeasuredSpectrum
    from iswec_fem.waves.regular import RegularWaves
    from iswec_fem.waves.spectra import FocusedGroup, Jonswap, PiersonMoskowitz

__version__ = "0.2.0"

# Loaded on first use, so that commands which need no flow solver start at once.
_MODULES = {
    "case.initial_water": "StandingWave WaterColumn WaterPolygon",
    "case.paddles": "Paddle",
    "case.reading": "load_case save_case",
    "case.tables": "Boundaries Case Current Fluid Mesh Numerics OpenSea Output Tank Time",
    "device.body": "Body",
    "device.chamber": "Chamber",
    "device.control": "Command",
    "device.dynamics": "BodyState",
    "device.gyroscope": "Gyroscope SpinChange",
    "device.joint": "Joint",
    "device.linkage": "JointState",
    "device.losses": "Losses",
    "device.mooring": "Junction Mooring",
    "device.motion": "Motion",
    "device.sizing": "FullScale SizedGyroscope",
    "errors": "CaseError IswecError RunError",
    "flow.equations.fields": "FlowFields",
    "output.report": "write_report",
    "output.result": "Result load_result",
    "shapes.from_file": "FileShape",
    "shapes.solids": "Box Circle Polygon Segment Sphere",
    "simulation.callbacks": "Every",
    "simulation.interface": "Simulation",
    "studies.annual_energy": "power_matrix",
    "studies.convergence": "converge",
    "studies.extremes": "design_wave",
    "studies.hydrodynamics": "coefficients",
    "studies.response_curves": "response",
    "studies.sweeps": "sweep",
    "studies.tuning": "tune",
    "waves.components": "WaveComponents",
    "waves.linear": "group_velocity wave_power wavelength",
    "waves.measured": "MeasuredRecord MeasuredSpectrum",
    "waves.regular": "RegularWaves",
    "waves.spectra": "FocusedGroup Jonswap PiersonMoskowitz",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'iswec_fem' has no attribute '{name}'")
    return getattr(import_module(f"iswec_fem.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
