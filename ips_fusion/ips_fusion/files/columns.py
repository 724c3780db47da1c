"""What a column's heading means, whatever its case, synonym or unit."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from ips_fusion.files import numbers
from ips_fusion.files.numbers import Units
from ips_fusion.files.text import as_western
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


_PLACE = _axes("", "pos position coord coordinate loc location true gt")
_SYNONYMS = {
    "t": "timestamp stamp time unixtime epoch datetime ts secondselapsed elapsed"
    " experimenttime timeofday date day",
    "beacon": "beaconid mac macaddress bssid address addr transmitter anchor id identifier"
    " beaconname uuid proximityuuid namespace ap device deviceid deviceaddress anchorid name",
    "rssi": "rss dbm signalstrength signal strength",
    "source": "radio",
    "alias": "",
    "age": "",
    "major": "",
    "minor": "",
    "instance": "",
    "cell": "room cellname roomname zone roomid",
    "rssi_1m": "rssiat1m measuredpower p0 rssi0 referencerssi rssi1meter rssi1metre refrssi"
    " calibratedrssi",
    "tx_power": "transmitpower txpowerlevel",
    "exponent": "pathlossexponent pathloss ple",
    "x": f"{_PLACE['x']} east easting ecoord",
    "y": f"{_PLACE['y']} north northing ncoord",
    "z": f"{_PLACE['z']} height",
    "yaw": "theta heading",
    "xmin": "minx x1",
    "ymin": "miny y1",
    "xmax": "maxx x2",
    "ymax": "maxy y2",
    "longitude": "lon lng long",
    "latitude": "lat",
    "floor": "floorid floorname floornumber storey",
    "location": "label place spaceid",
    "level": "",  # a floor in a list, and a signal strength in a log
    "sensor": "sensortype sensorname type",
    **_axes("a", "acc accel acceleration accelerometer linearacceleration"),
    **_axes("g", "gyr gyro gyroscope angularvelocity rotationrate"),
    **_axes("m", "mag magnetometer magneticfield"),
    **_axes("q", "quat quaternion orientation", "xyzw"),
    "north_referenced": "",
    "reset": "",
    **dict.fromkeys(("cov_xx", "cov_xy", "cov_yy", "cov_yaw", "state"), ""),
    "distance": "dist range d",
    "sigma": "std stddev sd",
    "yaw_sigma": "sigmayaw yawstd",
}
UNITS: dict[str, Units] = {
    **dict.fromkeys(("t", "age"), numbers.TIME),
    **dict.fromkeys(("x", "y", "z", "distance", "sigma"), numbers.LENGTH),
    **dict.fromkeys(("xmin", "ymin", "xmax", "ymax"), numbers.LENGTH),
    **dict.fromkeys(("rssi", "rssi_1m", "tx_power"), numbers.POWER),
    **dict.fromkeys(("ax", "ay", "az"), numbers.ACCELERATION),
    **dict.fromkeys(("gravity_x", "gravity_y", "gravity_z"), numbers.ACCELERATION),
    **dict.fromkeys(("gx", "gy", "gz"), numbers.TURN_RATE),
    **dict.fromkeys(("mx", "my", "mz"), numbers.FLUX_DENSITY),
    **dict.fromkeys(("yaw", "yaw_sigma"), numbers.ANGLE),
}
_HEADINGS = {
    spelling: Heading(name, rank)
    for name, synonyms in _SYNONYMS.items()
    for rank, spelling in enumerate((name.replace("_", ""), *synonyms.split()))
}
GUESSED = 2 * len(_HEADINGS)  # from this rank on, a heading counts only with its fellow axes
_BRACKETED = re.compile(r"([^(\[]*)[(\[]([^)\]]*)[)\]]\s*")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_MESSAGE_PATH = re.compile(r"^\W*(?:field\.)?(?:header[._])?")
# What a longer heading's words say of its vector. The single letters are EuRoC's, as in `p_RS_R_x`.
_VECTORS = {
    "gravity_": re.compile("grav(ity)?"),
    "a": re.compile("(total |user |linear )?acc(el[a-z]*)?( acceleration)?|a rs [a-z]|g ?f"),
    "g": re.compile("gyro[a-z]*( rotation)?|angular (velocity|rate)|w rs [a-z]|w"),
    "m": re.compile("mag(net[a-z]*)?( field)?|b"),
    "q": re.compile("quat[a-z]*|orientation|rotation vector|q rs"),
    "": re.compile("position|translation|p rs [a-z]|p|t"),
}
_FILLERS = {"field", "pose", "transform", "motion", "imu", "sensor", "raw", "calibrated"}
# What a longer heading may say of a part of an id. A gateway's or a service's is another thing.
_ID_PART = re.compile(
    r"(?:i?beacon|ble|bt|bd|bluetooth|device|anchor|ap|wifi)?"
    r"(mac|bssid|uuid|addr(?:ess)?|major|minor)(?:ad+r(?:esse?)?|id|value|number)?"
)


@lru_cache(maxsize=4096)
def understand(heading: str) -> Heading | None:
    """Read `RSSI`, `time_ms` or `Pos X (cm)`. A unit in brackets comes back even if unknown."""
    typed = _MESSAGE_PATH.sub("", unicodedata.normalize("NFKC", as_western(heading[:80])))
    typed = typed.replace("°", "deg")  # or it would be dropped as punctuation
    known = _listed(typed.lower()) or _component(typed) or _some_time(typed)
    if known and known.name in ("x", "y", "z") and known.unit not in numbers.LENGTH:
        # A bare axis is that of the sensor whose unit it has.
        names = (letter + known.name for letter in "agm")
        return next((replace(known, name=n) for n in names if known.unit in UNITS[n]), known)
    if known and known.name == "rssi" and re.search(r"\d|\w{4}", known.unit):
        return None  # the brackets hold a transmitter's name
    if known and known.name[0] == "q" and re.search("deg|rad", typed):
        return None  # an angle, and no part of a quaternion
    return known


def _component(heading: str) -> Heading | None:
    """As `pose.position.x` or `gyroRotationX(rad/s)`."""
    name, unit = found.groups() if (found := _BRACKETED.fullmatch(heading)) else (heading, "")
    words = [word.lower() for word in _WORD.findall(name)]
    *others, last = [word for word in words if word not in _FILLERS] or [""]
    others, axis = [*others, *last[:-1].split()], last[-1:]
    for prefix, pattern in _VECTORS.items():
        is_axis = axis in ("x", "y", "z") or prefix + axis == "qw"
        if pattern.fullmatch(" ".join(others)) and is_axis:
            rank = GUESSED + len(name)
            return Heading(prefix + axis, rank, unit.lower().replace(" ", ""))
    return None


def _some_time(heading: str) -> Heading | None:
    """As `Scan time` or `unixTimestamp_ms`."""
    words = [word.lower() for word in _WORD.findall(heading.partition("(")[0])]
    if not {"time", "timestamp"}.intersection(words) or "zone" in words:
        return None
    units = [word for word in re.findall(r"[^\W\d_]+", heading.lower()) if word in numbers.TIME]
    return Heading("t", len(_HEADINGS), "".join(units[-1:]))


def _listed(plain: str) -> Heading | None:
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
    if part := _ID_PART.fullmatch(letters):
        return Heading(_HEADINGS[part[1]].name, _HEADINGS[part[1]].rank + len(_HEADINGS))
    return _declared(letters)


def _declared(letters: str) -> Heading | None:
    """A column that a kind of measurement declares, and that has no synonyms or units here."""
    names = (name for each in KINDS.values() for name in re.split("[ ,]", each.kind.columns))
    return next((Heading(name, 0) for name in names if _letters(name) == letters), None)


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text)
