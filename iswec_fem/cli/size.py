"""``iswec size``: the paper's procedure from a sea state to a device, at two scales."""

import argparse
import math
from typing import Any

from iswec_fem.cli.options import AddCommand, add_water_options, number, positive, print_json
from iswec_fem.errors import CaseError

_UNITS = {
    "length": "m",
    "time": "s",
    "angular velocity": "rpm",
    "mass": "kg",
    "moment of inertia": "kg m2",
    "torque": "N m/rad",
    "angular damping": "N m s/rad",
    "power": "W",
}
_HULL = {
    "length": "length",
    "height": "length",
    "freeboard": "length",
    "centre_of_gravity": "length",
    "mass": "mass",
    "inertia": "moment of inertia",
}
# The paper's best in regular waves is 24 %.
_CAPTURE_WIDTH_RATIO = 0.25


def _figures(arguments: argparse.Namespace) -> tuple[dict[str, tuple[float, str]], float | None, float]:
    """Each figure with its kind of quantity, for a metre of width. Then the width, if known, and the pitch."""
    from iswec_fem.device.take_offs.sizing import SizedGyroscope
    from iswec_fem.waves import linear

    depth = arguments.depth or (arguments.wavelength or linear.GRAVITY * arguments.period**2) * 10
    period = arguments.period or linear.period_of(arguments.wavelength, depth)
    power, length = linear.rated_wave(arguments.height, period, depth, not arguments.irregular, arguments.density)
    if arguments.height > linear.breaking_height(length, depth):
        raise CaseError(f"--height: waves {length:.4g} m long break at {linear.breaking_height(length, depth):.3g} m")
    width = arguments.width
    if arguments.full_width:
        width = arguments.full_width / arguments.to_full
    elif arguments.rated_power and not width:
        width = arguments.rated_power / (arguments.capture_width_ratio * power)
    given_for = 1.0 if arguments.full_width else width or 1.0
    rated = arguments.rated_power / given_for if arguments.rated_power else power
    options = {key: getattr(arguments, key) for key in ("pitch_deg", "precession_deg", "spin_rpm", "inertia_ratio")}
    steepness = math.pi * arguments.height / length
    rule = SizedGyroscope(**{key: value for key, value in options.items() if value is not None})
    gyroscope = rule._for(rated, period, steepness)
    figures = {
        "wave_height": (arguments.height, "length"),
        "wave_period": (period, "time"),
        "wavelength": (length, "length"),
        "wave_power": (power, "power"),
        "rated_power": (rated, "power"),
        "shortest_hull": (length / 3, "length"),
        "longest_hull": (length / 2, "length"),
        "spin_rpm": (gyroscope.spin_rpm, "angular velocity"),
        "flywheel_inertia": (gyroscope.flywheel_inertia, "moment of inertia"),
        "transverse_inertia": (gyroscope.transverse_inertia, "moment of inertia"),
        "damping": (gyroscope.damping, "angular damping"),
        "stiffness": (gyroscope.stiffness, "torque"),
    }
    for name, kind in _HULL.items():
        if (value := getattr(arguments, f"hull_{name}")) is not None:
            figures[f"hull_{name}"] = (value / (1.0 if kind == "length" else given_for), kind)
    return figures, width, rule.pitch_deg or math.degrees(math.atan(steepness))


def _size(arguments: argparse.Namespace) -> None:
    from iswec_fem.device.take_offs.sizing import FROUDE_EXPONENTS, PER_WIDTH, FullScale
    from iswec_fem.reports.tables import aligned

    if arguments.full_width and not arguments.to_full:
        raise CaseError("--full-width: is the width of the device that --to-full scales a 2D model up to")
    figures, width, pitch = _figures(arguments)
    factor = arguments.to_full or arguments.to_model
    scales = {"full_scale": 1.0, "model": 1 / factor} if arguments.to_model else {"given": 1.0}
    scales = {"model": 1.0, "full_scale": factor} if arguments.to_full else scales
    columns: dict[str, dict[str, Any]] = {}
    for label, ratio in scales.items():
        flat = {name: value * FullScale(factor=ratio)._multiplier(kind, 2) for name, (value, kind) in figures.items()}
        if width:
            whole = {
                name: flat[name] * (width * ratio if kind in PER_WIDTH else 1) for name, (_, kind) in figures.items()
            }
            columns[f"{label}_3d"] = whole | {"hull_width": width * ratio}
        columns[f"{label}_2d"] = flat | {"hull_width": 1.0}
    multipliers: dict[str, dict[str, float]] = {}
    if factor:
        full = FullScale(factor=factor, width=width and width * scales["full_scale"])
        multipliers = {kind: {f"{n}d": full._multiplier(kind, n) for n in (3, 2)} for kind in FROUDE_EXPONENTS}
    if arguments.json:
        return print_json({"pitch_deg": pitch, **columns, "model_to_full_scale": multipliers})
    units = {name: _UNITS[kind] for name, (_, kind) in figures.items()} | {"hull_width": "m"}
    rows = [[name, unit, *(column[name] for column in columns.values())] for name, unit in units.items()]
    print(f"Sized for a pitch of {pitch:.3g} deg. 2D figures are for a metre of width.\n")
    print(
        aligned(
            [["", "", *(label.replace("_", " ").replace("2d", "2D").replace("3d", "3D") for label in columns)], *rows]
        )
    )
    if multipliers:
        rows = [[kind, f"{FROUDE_EXPONENTS[kind]:g}", *each.values()] for kind, each in multipliers.items()]
        print("", aligned([["model to full scale", "exponent", "from 3D", "from 2D"], *rows]), sep="\n")
    return None


def register(add: AddCommand) -> None:
    size = add("size", "size a gyroscope and a hull for a sea by the paper's rule, and scale them by Froude's law")
    size.add_argument("--height", type=positive, required=True, help="of the waves, or Hs, in m")
    waves = size.add_mutually_exclusive_group(required=True)
    waves.add_argument("--period", type=positive, help="or Tp, in s")
    waves.add_argument("--wavelength", type=positive, help="in m")
    size.add_argument("--depth", type=positive, help="in m (default: deep water)")
    size.add_argument("--irregular", action="store_true", help="the height and period are Hs and Tp")
    size.add_argument("--rated-power", type=positive, help="in W (default: the waves' power across the hull)")
    size.add_argument("--pitch-deg", type=positive, help="the hull's amplitude (default: the waves' slope)")
    size.add_argument("--precession-deg", type=positive, help="the gimbal's amplitude (default: 70)")
    size.add_argument("--spin-rpm", type=positive, help="(default: 4000 over the period in seconds)")
    size.add_argument("--inertia-ratio", type=positive, help="I over J (default: 0.94)")
    ratio = "gives the width from --rated-power (default: %(default)s)"
    size.add_argument("--capture-width-ratio", type=positive, default=_CAPTURE_WIDTH_RATIO, help=ratio)
    widths = size.add_mutually_exclusive_group()
    widths.add_argument("--width", type=positive, help="of the hull, in m (default: 2D, for a metre of width)")
    widths.add_argument("--full-width", type=positive, help="the inputs are 2D, and the full-scale hull is this wide")
    scales = size.add_mutually_exclusive_group()
    scales.add_argument("--to-model", type=positive, metavar="FACTOR", help="the inputs are at full scale")
    scales.add_argument("--to-full", type=positive, metavar="FACTOR", help="the inputs are at model scale")
    for name, kind in _HULL.items():
        size.add_argument(
            f"--hull-{name.replace('_', '-')}", type=number, metavar="X", help=f"to scale too, in {_UNITS[kind]}"
        )
    add_water_options(size)
    size.set_defaults(command=_size)
