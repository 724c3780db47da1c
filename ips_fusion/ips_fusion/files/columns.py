"""What a column's heading means, whatever its case, synonym or unit."""

import re
import unicodedata
from dataclasses import dataclass

from ips_fusion.files import numbers
from ips_fusion.files.numbers import Units
from ips_fusion.measurements import KINDS


@dataclass(frozen=True)
class Heading:
    """`rank` is 0 for the column's own name, and grows as the synonym gets vaguer."""

    name: str
    rank: int
    unit: str = ""


def _axes(letter: str, prefixes: str, axes: str = "xyz") -> dict[str, str]:
    return {
        letter + axis: " ".join(f"{prefix}{axis} {axis}{prefix}" for prefix in prefixes.split())
        for axis in axes
    }


_SYNONYMS = {
    "t": "timestamp stamp time unixtime epoch datetime ts secondselapsed elapsed date",
    "beacon": "beaconid mac macaddress bssid address addr transmitter anchor id identifier"
    " beaconname uuid ap device name",
    "rssi": "rss dbm signalstrength signal strength",
    "source": "radio",
    "alias": "",
    "age": "",
    "major": "",
    "minor": "",
    "cell": "room cellname roomname zone",
    "rssi_1m": "rssiat1m measuredpower txpower p0 rssi0 referencerssi",
    "exponent": "pathlossexponent pathloss ple",
    "x": "posx xpos positionx xposition xcoord xcoordinate east easting",
    "y": "posy ypos positiony yposition ycoord ycoordinate north northing",
    "z": "posz zpos positionz zposition zcoord zcoordinate height",
    "yaw": "theta heading",
    **_axes("a", "acc accel acceleration accelerometer linearacceleration"),
    **_axes("g", "gyr gyro gyroscope angularvelocity"),
    **_axes("m", "mag magnetometer magneticfield"),
    **_axes("q", "quat quaternion orientation", "xyzw"),
    "north_referenced": "",
    "reset": "",
    **dict.fromkeys(("cov_xx", "cov_xy", "cov_yy", "cov_yaw", "floor", "state"), ""),
    "distance": "dist range d",
    "sigma": "std stddev sd",
    "yaw_sigma": "sigmayaw yawstd",
}
UNITS: dict[str, Units] = {
    **dict.fromkeys(("t", "age"), numbers.TIME),
    **dict.fromkeys(("x", "y", "z", "distance", "sigma"), numbers.LENGTH),
    **dict.fromkeys(("rssi", "rssi_1m"), numbers.POWER),
    **dict.fromkeys(("ax", "ay", "az"), numbers.ACCELERATION),
    **dict.fromkeys(("gx", "gy", "gz"), numbers.TURN_RATE),
    **dict.fromkeys(("mx", "my", "mz"), numbers.FLUX_DENSITY),
    **dict.fromkeys(("yaw", "yaw_sigma"), numbers.ANGLE),
}
_HEADINGS = {
    spelling: Heading(name, rank)
    for name, synonyms in _SYNONYMS.items()
    for rank, spelling in enumerate((name.replace("_", ""), *synonyms.split()))
}
_BRACKETED = re.compile(r"([^(\[]*)[(\[]([^)\]]*)[)\]]\s*")


def understand(heading: str) -> Heading | None:
    """Read `RSSI`, `time_ms` or `Pos X (cm)`. A unit in brackets comes back even if unknown."""
    plain = unicodedata.normalize("NFKC", heading[:80]).lower()
    if known := _HEADINGS.get(_letters(plain)):
        return known
    if (found := _BRACKETED.fullmatch(plain)) and (known := _HEADINGS.get(_letters(found[1]))):
        return Heading(known.name, known.rank, found[2].replace(" ", ""))
    letters = _letters(plain)
    for cut in range(len(letters) - 1, 0, -1):
        known = _HEADINGS.get(letters[:cut])
        if known and letters[cut:] in UNITS.get(known.name, ()):
            return Heading(known.name, known.rank, letters[cut:])
    if letters in numbers.TIME and len(letters) > 1:
        return Heading("t", len(_HEADINGS), letters)
    return _declared(letters)


def _declared(letters: str) -> Heading | None:
    """A column that a kind of measurement declares, and that has no synonyms or units here."""
    names = (name for each in KINDS.values() for name in re.split("[ ,]", each.kind.columns))
    return next((Heading(name, 0) for name in names if _letters(name) == letters), None)


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text)
