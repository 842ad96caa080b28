"""The 1:20 ISWEC of Khedkar et al., pitching in waves. Run it with: mpirun -n 2 python demos/iswec2d.py"""

from _command_line import CELL_SIZES, parser, run

import iswec_fem as iswec

options = parser(__doc__, end=20.0)
options.add_argument("--resolution", choices=CELL_SIZES, default="medium")
options.add_argument("--sea", choices=["regular", "irregular", "still"], default="regular")
options.add_argument("--height", type=float, default=0.1, help="wave height in m (default: %(default)s)")
flags = options.parse_args()


def build_case() -> iswec.Case:
    # As the hull pitches, the spinning flywheel precesses against a spring and a damper. The damper is the generator.
    gyroscope = iswec.Gyroscope(
        spin_rpm=4000, flywheel_inertia=0.0116, transverse_inertia=0.0109, damping=0.3473, stiffness=0.4303
    )

    # The hull is a slice of a cylinder, pivoted at its centre of gravity. In 2D, masses are per metre of width.
    hull = iswec.Body(
        name="hull",
        position=7.728,
        shape=iswec.Segment(length=0.7665, height=0.225, draft=0.149),
        centre_of_gravity=(0.0, -0.0285),
        mass=90.0,
        inertia=6.025,
        free=["pitch"],
        gyroscopes=[gyroscope],
        initial={"pitch_deg": 3.0} if flags.sea == "still" else {},
    )

    # Fifth-order Stokes waves, a JONSWAP sea, or still water in which the tilted hull rings down.
    sea = {"regular": iswec.RegularWaves, "irregular": iswec.Jonswap}.get(flags.sea)

    # The tank is ten wavelengths long. The zones, the mesh grading and the time step follow from what is given here.
    return iswec.Case(
        title=f"ISWEC, {flags.sea} sea" if sea else "ISWEC in still water",
        tank=iswec.Tank(length=15.456, depth=0.65, height=1.7875),
        waves=sea(height=flags.height, period=1.0) if sea else None,
        bodies=[hull],
        mesh=iswec.Mesh(cell_size=CELL_SIZES[flags.resolution]),
        time=iswec.Time(end=flags.end, average_from=flags.end / 2),
        output=iswec.Output(gauges=[3.0, 6.0]),
    )


run("iswec2d", build_case, flags)
