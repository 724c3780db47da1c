"""Names of files and topics that say that they hold the truth."""

import re

_SURE = r"truth|mocap|vicon|optitrack|vrpn|qualisys|(?<![a-z])(gt|true|p3d)(?![a-z])"
SAYS_TRUTH = re.compile(_SURE, re.IGNORECASE)
HINTS_AT_TRUTH = re.compile(
    rf"{_SURE}|waypoint|position|reference|(?<![a-z])marks?(?![a-z])", re.IGNORECASE
)
