"""What sensors tell the tracker. Units are seconds, metres, radians, microtesla and dBm.

Each kind is declared once, in a module here: its fields, checks, CSV columns and topic. Readers,
writers and nodes work from `KINDS`. Body axes follow REP 103: x forward, y left, z up.
"""

from ips_fusion.measurements.inertial import Imu, ImuReset, MagneticField
from ips_fusion.measurements.kinds import KINDS, Kind, Measurement, declare, fault_in, source_of
from ips_fusion.measurements.marks import Mark
from ips_fusion.measurements.odometry import Odometry
from ips_fusion.measurements.position_fix import Fix
from ips_fusion.measurements.ranges import Range
from ips_fusion.measurements.ros_fields import Quaternion, Vector
from ips_fusion.measurements.rssi import RadioSource, Rssi

__all__ = [
    "KINDS",
    "Fix",
    "Imu",
    "ImuReset",
    "Kind",
    "MagneticField",
    "Mark",
    "Measurement",
    "Odometry",
    "Quaternion",
    "RadioSource",
    "Range",
    "Rssi",
    "Vector",
    "declare",
    "fault_in",
    "source_of",
]
