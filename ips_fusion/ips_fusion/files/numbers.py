"""Numbers and units as people type them."""

import math
import re
import unicodedata
from collections.abc import Mapping

Units = Mapping[str, float]

TIME: Units = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nsecs", "nanos", "nanosec", "nanoseconds"), 1e-9),
}
LENGTH: Units = {
    **dict.fromkeys(("m", "metres", "meters"), 1.0),
    **dict.fromkeys(("ft", "feet"), 0.3048),
    **dict.fromkeys(("in", "inch", "inches"), 0.0254),
    **dict.fromkeys(("cm", "centimetres", "centimeters"), 0.01),
    **dict.fromkeys(("mm", "millimetres", "millimeters"), 0.001),
}
ANGLE: Units = {
    **dict.fromkeys(("rad", "radians"), 1.0),
    **dict.fromkeys(("deg", "degrees", "°"), math.pi / 180),
}
TURN_RATE: Units = {
    **dict.fromkeys(("rad/s", "rads", "rad/sec", "rads^-1", "rads-1"), 1.0),
    **dict.fromkeys(("deg/s", "degs", "deg/sec", "°/s", "dps"), math.pi / 180),
}
ACCELERATION: Units = {
    **dict.fromkeys(("m/s2", "m/s^2", "m/s/s", "ms2", "mps2", "ms^-2", "ms-2"), 1.0),
    "g": 9.80665,
    "mg": 9.80665e-3,
}
FLUX_DENSITY: Units = {
    "ut": 1.0,
    "μt": 1.0,
    "nt": 1e-3,
    "mt": 1e3,
    "t": 1e6,
    "gauss": 100.0,
    "g": 100.0,
    "mgauss": 0.1,
    "mg": 0.1,
}
POWER: Units = {"dbm": 1.0, "db": 1.0}

# Only groups that cannot be decimals: several of them, or one before the other mark.
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?:([,. '])\d{3}(?:\1\d{3})+|([,. '])\d{3}(?:\2\d{3})*(?!\2)[.,]\d+)"
)
_ACCOUNTED = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")  # negatives in a spreadsheet's styles
_WITH_UNIT = re.compile(r"([-+]?[0-9.]+(?:e[-+]?[0-9]+)?)\s*(\S+)")


def parse_number(text: str, units: Units | None = None, scale: float = 1.0) -> float:
    """Read a number, with a decimal comma or a typeset minus too, or raise ValueError.

    It is multiplied by `scale`, unless it names one of `units` itself.
    """
    try:
        return float(text) * scale
    except ValueError:
        plain = unicodedata.normalize("NFKC", text).strip().lower().lstrip("'")
    plain = plain.replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
    if accounted := _ACCOUNTED.fullmatch(plain):
        plain = f"-{accounted[1] or accounted[2]}"
    if grouped := _GROUPED.fullmatch(plain):
        plain = plain.replace(grouped[1] or grouped[2], "")
    plain = plain.replace(",", ".")
    found = _WITH_UNIT.fullmatch(plain)
    if found and units and found[2] in units:
        return float(found[1]) * units[found[2]]
    return float(plain) * scale
