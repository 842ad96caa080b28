"""Keys that would do nothing in the rest of their case. A new case is refused or warned; a stored run drops them."""

from collections.abc import Iterator

from iswec_fem._settings import Settings
from iswec_fem.case.paddles import Paddle
from iswec_fem.device.bodies.body import Body
from iswec_fem.device.bodies.motion import Motion
from iswec_fem.errors import refuse
from iswec_fem.problem.problem import Problem
from iswec_fem.readers.hulls.file_shape import FileShape
from iswec_fem.readers.hulls.surface_files import is_surface_file

type _Idle = Iterator[tuple[str, str]]
_ONE_FLUID = "acts only with a water surface, and [current] has none"
# Scripts switch an output off, or take the bodies out to run the empty tank. That changes no figure, and keeps working.
_ONLY_WARNED_OF = ("output.", "full_scale", "mesh.body_cell_size", "numerics.penalty", "numerics.permeability")


def refuse_idle_keys(problem: Problem) -> None:
    for key, reason in idle_keys(problem):
        refuse(not key.startswith(_ONLY_WARNED_OF), key, f"{reason}{', or' if ';' in reason else ';'} leave it out")


def idle_warnings(problem: Problem) -> list[str]:
    """Of those that a checked problem still has."""
    return [f"{key} does nothing here, since it {reason}." for key, reason in idle_keys(problem)]


def idle_keys(problem: Problem) -> _Idle:
    """Each key, and why it is idle. One that has its default value is never listed."""
    case, mesh, time, output = problem.case, problem.case.mesh, problem.case.time, problem.case.output
    # A resolved case states all of these, and states the keys of `_defaults_written_in` whether they act or not.
    if None in (mesh.cell_size, mesh.stretch, time.max_step, time.end, time.average_from, output.field_interval):
        yield from _defaults_written_in(problem)
    if isinstance(case.waves, Paddle):
        yield from _of_motion("waves.motion", case.waves.motion)
        if time.ramp not in (None, problem.period, case.waves.motion.ramp):
            yield "time.ramp", "would do nothing beside waves.motion.ramp, which eases the paddle in"
    if not mesh.file:
        yield from _given("mesh", mesh, "boundaries", "acts only with mesh.file, whose boundaries it names")
    if not mesh.adaptive:
        yield from _given("mesh", mesh, "vorticity", "would do nothing on a static mesh; set adaptive = true")
    if not output.checkpoints:
        yield from _given("output", output, "checkpoint_interval checkpoint_minutes", "needs checkpoints = true")
    if not problem.place.has_surface:
        yield from _given("fluid", case.fluid, "air_density air_viscosity gravity", _ONE_FLUID)
    if case.full_scale and not case.bodies:
        yield "full_scale", "needs a body, whose power it scales"
    if case.tank:
        for name, motion in case.tank.motion.items():
            yield from _of_motion(f"tank.motion.{name}", motion)
        if not any(name.endswith("_deg") for name in case.tank.motion):
            yield from _given("tank", case.tank, "pivot", "acts only if tank.motion turns the tank")
    for number, body in enumerate(case.bodies, start=1):
        yield from _of_body(f"body[{number}]", body)
        if isinstance(body.shape, FileShape):
            yield from _of_file(f"body[{number}].shape", body.shape, problem.dimension)
    for number, chamber in enumerate(case.chambers, start=1):
        if not chamber.compressible:
            yield from _given(f"chamber[{number}]", chamber, "volume", "acts only as a spring; set compressible = true")


def _given(key: str, table: Settings, names: str, reason: str) -> _Idle:
    for name in names.split():
        if getattr(table, name) != type(table).model_fields[name].get_default(call_default_factory=True):
            yield f"{key}.{name}", reason


def _defaults_written_in(problem: Problem) -> _Idle:
    case, output = problem.case, problem.case.output
    if case.tank and not case.waves and case.time.ramp not in (None, problem.period):
        yield "time.ramp", "builds up [waves], and there are none; for a motion, give its own ramp"
    if not (output.fields or output.hull_pressure or output.field_interval == problem.usual_field_interval):
        yield from _given("output", output, "field_interval", "needs fields = true or hull_pressure = true")
    if not case.bodies:
        yield from _given("numerics", case.numerics, "permeability penalty", "needs a body")
        if case.mesh.body_cell_size != case.mesh.cell_size:
            yield from _given("mesh", case.mesh, "body_cell_size", "needs a body")
    if not problem.place.has_surface:
        yield from _given("numerics", case.numerics, "interface_cells", _ONE_FLUID)
    is_uniform = case.mesh.file or not (case.bodies and problem.place.has_surface)
    if is_uniform and case.mesh.far_cell_size != case.mesh.cell_size:
        yield from _given("mesh", case.mesh, "far_cell_size", "needs a body, a surface and no mesh.file")


def _of_motion(key: str, motion: Motion) -> _Idle:
    # An amplitude of zero may be one value of a sweep.
    if "amplitude" not in motion.model_fields_set:
        names = "phase_deg" if motion.speed and not motion.ramp else "phase_deg period"
        yield from _given(key, motion, names, "needs an amplitude")


def _of_body(key: str, body: Body) -> _Idle:
    for name, motion in body.motion.items():
        yield from _of_motion(f"{key}.motion.{name}", motion)
        if body.spring.get(freedom := name.removesuffix("_deg")):
            yield f"{key}.spring.{freedom}", "would do nothing to a prescribed motion"
    if not body.dynamic_mooring:
        reason = "acts only in a dynamic mooring; set dynamic_mooring = true"
        for n, line in enumerate(body.moorings, start=1):
            names = "diameter drag_coefficient added_mass_coefficient segments"
            yield from _given(f"{key}.mooring[{n}]", line, names, reason)
        for n, junction in enumerate(body.junctions, start=1):
            yield from _given(f"{key}.junction[{n}]", junction, "drag_area", reason)


def _of_file(key: str, shape: FileShape, dimension: int) -> _Idle:
    if is_surface_file(shape.path):
        yield from _given(key, shape, "sheet", "is for a workbook, and this file is none")
    if not shape._drawing.is_surface:
        yield from _given(key, shape, "cut", "needs a whole hull, and this file holds one section")
        return
    if shape.half and not any("mirrored" in note for note in shape._drawing.notes):
        yield f"{key}.half", "needs a surface that is open along a plane through its origin, to mirror it there"
    if dimension == 3 and not shape.width:
        yield from _given(key, shape, "cut", "acts in 3D only on a section that is extruded; give width")
