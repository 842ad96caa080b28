"""A finite-element numerical wave tank for wave energy converters.

The names in ``__all__`` are the public interface. Every submodule is private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from iswec_fem import _stack

if TYPE_CHECKING:
    from iswec_fem.case.initial_water import StandingWave, WaterColumn, WaterPolygon
    from iswec_fem.case.paddles import Paddle
    from iswec_fem.case.reading import load_case, save_case
    from iswec_fem.case.tables import (
        Boundaries,
        Case,
        Current,
        Fluid,
        Mesh,
        Model,
        Numerics,
        OpenSea,
        Output,
        Tank,
        Time,
    )
    from iswec_fem.device.bodies.body import Body
    from iswec_fem.device.bodies.dynamics import BodyState
    from iswec_fem.device.bodies.motion import Motion
    from iswec_fem.device.joints.joint import Joint
    from iswec_fem.device.joints.linkage import JointState
    from iswec_fem.device.moorings.mooring import Junction, Mooring
    from iswec_fem.device.take_offs.chamber import Chamber
    from iswec_fem.device.take_offs.control import Command
    from iswec_fem.device.take_offs.gyroscope import Gyroscope, SpinChange
    from iswec_fem.device.take_offs.losses import Losses
    from iswec_fem.device.take_offs.sizing import FullScale, SizedGyroscope
    from iswec_fem.device.weather import Wind
    from iswec_fem.errors import CaseError, IswecError, RunError
    from iswec_fem.models.navier_stokes.equations.own_terms import FlowFields
    from iswec_fem.readers.hulls.file_shape import FileShape
    from iswec_fem.readers.seas.measured import MeasuredRecord, MeasuredSpectrum
    from iswec_fem.reports.report import write_report
    from iswec_fem.results.result import Result, load_result
    from iswec_fem.shapes.solids import Box, Circle, Polygon, Revolved, Segment, Sphere
    from iswec_fem.simulation.additions import adding
    from iswec_fem.simulation.callbacks import Every
    from iswec_fem.simulation.interface import Simulation
    from iswec_fem.studies.convergence import converge
    from iswec_fem.studies.linear_theory.hydrodynamics import coefficients
    from iswec_fem.studies.linear_theory.response_curves import response
    from iswec_fem.studies.loads.design_wave import design_wave
    from iswec_fem.studies.loads.study import loads
    from iswec_fem.studies.sites.annual_energy import power_matrix
    from iswec_fem.studies.sweeps import sweep
    from iswec_fem.studies.tuning.tune import tune
    from iswec_fem.waves.components import WaveComponents
    from iswec_fem.waves.linear import group_velocity, wave_power, wavelength
    from iswec_fem.waves.regular import RegularWaves
    from iswec_fem.waves.spectra import FocusedGroup, Jonswap, PiersonMoskowitz

__version__ = "0.2.0"

_stack.load_mpi_before_dolfinx()

# Loaded on first use, so that commands which need no flow solver start at once.
_MODULES = {
    "case.initial_water": "StandingWave WaterColumn WaterPolygon",
    "case.paddles": "Paddle",
    "case.reading": "load_case save_case",
    "case.tables": "Boundaries Case Current Fluid Mesh Model Numerics OpenSea Output Tank Time",
    "device.bodies.body": "Body",
    "device.take_offs.chamber": "Chamber",
    "device.take_offs.control": "Command",
    "device.bodies.dynamics": "BodyState",
    "device.take_offs.gyroscope": "Gyroscope SpinChange",
    "device.joints.joint": "Joint",
    "device.joints.linkage": "JointState",
    "device.take_offs.losses": "Losses",
    "device.moorings.mooring": "Junction Mooring",
    "device.bodies.motion": "Motion",
    "device.take_offs.sizing": "FullScale SizedGyroscope",
    "device.weather": "Wind",
    "errors": "CaseError IswecError RunError",
    "models.navier_stokes.equations.own_terms": "FlowFields",
    "reports.report": "write_report",
    "results.result": "Result load_result",
    "readers.hulls.file_shape": "FileShape",
    "shapes.solids": "Box Circle Polygon Revolved Segment Sphere",
    "simulation.additions": "adding",
    "simulation.callbacks": "Every",
    "simulation.interface": "Simulation",
    "studies.sites.annual_energy": "power_matrix",
    "studies.convergence": "converge",
    "studies.loads.design_wave": "design_wave",
    "studies.loads.study": "loads",
    "studies.linear_theory.hydrodynamics": "coefficients",
    "studies.linear_theory.response_curves": "response",
    "studies.sweeps": "sweep",
    "studies.tuning.tune": "tune",
    "waves.components": "WaveComponents",
    "waves.linear": "group_velocity wave_power wavelength",
    "readers.seas.measured": "MeasuredRecord MeasuredSpectrum",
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
