"""The names of columns and of keys, as words with units for a reader."""

import re

from iswec_fem.case.tables import Case
from iswec_fem.results.channels import Channel, from_older_name

_PHRASES = {
    r"(power|torque|force) (pto|stop|friction|damper|hull|gyro|bearing|spin|net|gross)": r"\2 \1",
    r"force ([xyz])": r"force along \1",
    r"torque ([xyz])": r"torque about \1",
    r"loss (\w+)": r"\1 loss",
    "mooring (?=[0-9])": "mooring line ",
    "pto": "take-off",
    "stop": "end-stop",
    "gyro": "gyroscope",
    "max": "greatest",
    "rao": "RAO",
    "hs|hm0": "significant wave height",
    "tp": "peak period",
    "te": "energy period",
    "tz": "zero-crossing period",
    "tm01": "mean period",
    "incident": "undisturbed wave elevation",
}
# Of keys, by their last word. In 2D those of the second kind are for a metre of width.
_UNITS = {
    "m": "height length width depth draft radius corner_radius position wavelength crest diameter zone margin "
    "cell_size body_cell_size far_cell_size largest_cell_size inlet_zone outlet_zone side_zone eccentric_arm",
    "s": "period end ramp max_step average_from time delay duration",
    "m/s": "current",
    "m/s2": "gravity",
    "kg/m3": "water_density air_density",
    "Pa s": "water_viscosity air_viscosity",
}
_PER_WIDTH = {
    "kg": "mass eccentric_mass",
    "kg m2": "inertia flywheel_inertia transverse_inertia",
    "N": "max_force axial_stiffness",
    "N m": "max_torque",
    "N/m": "weight",
    "W": "max_power rated_power",
    "m3": "volume",
}
# For a travel, and for a turn.
_OF_A_MOTION = {
    "damping damper": ("N s/m", "N m s/rad"),
    "stiffness spring end_stop_stiffness": ("N/m", "N m/rad"),
    "drag": ("N s2/m2", "N m s2/rad2"),
    "friction": ("N", "N m"),
}


def words(name: str) -> str:
    """Of a column. A part's name is the user's, and is left as it is."""
    channel = _parsed(name)
    text = channel.quantity.replace("_", " ")
    for phrase, replacement in _PHRASES.items():
        text = re.sub(rf"\b(?:{phrase})\b", replacement, text)
    owner = re.sub(r"^gauge_(\d+)$", r"Gauge \1", channel.owner)
    return f"{owner}: {text}" if owner else text[:1].upper() + text[1:]


def label(name: str, dimension: int) -> str:
    """Of a column. Text with a space in it is a label already."""
    if " " in name and not isinstance(name, Channel):
        return name
    channel = _parsed(name)
    unit = channel.symbol(dimension) if channel.unit else _unit_of(channel.quantity, True, dimension)
    return f"{words(channel)} ({unit})" if unit else words(channel)


def key_label(case: Case, key: str, dimension: int) -> str:
    """Of one that a study varies."""
    *tables, last = parts = key.lower().split(".")
    freedom = last in ("surge", "sway", "heave", "roll", "pitch", "yaw")
    joints = [each for n, each in enumerate(case.joints, start=1) if parts[0] in ("joint", f"joint[{n}]")]
    joints = joints or [each for each in case.joints if each.name in key]
    turns = last in ("roll", "pitch", "yaw") if freedom else not any(each.type == "slider" for each in joints)
    unit = _unit_of(tables[-1] if freedom and tables else last, turns, dimension)
    unit = "m" if freedom and tables[-1:] == ["initial"] else "m/s" if parts == ["wind", "speed"] else unit
    if last.endswith(("_deg", "_rpm")):
        key, unit = key[:-4], "degree" if last.endswith("_deg") else "rpm"
    text = re.sub(r"[._\[\]]+", " ", key).strip()
    return text[:1].upper() + text[1:] + f" ({unit})" * bool(unit)


def _parsed(name: str) -> Channel:
    if isinstance(name, Channel) and name.unit:
        return name
    owner, quantity = (name.owner, name.quantity) if isinstance(name, Channel) else ("", name)
    return from_older_name(quantity, ()).of(owner)


def _unit_of(word: str, turns: bool, dimension: int) -> str:
    per_width = _PER_WIDTH | {units[turns]: names for names, units in _OF_A_MOTION.items() if word in names.split()}
    for table, ending in ((_UNITS, ""), (per_width, " per m" * (dimension == 2))):
        for unit in (unit for unit, names in table.items() if word in names.split()):
            return unit + ending
    return ""
