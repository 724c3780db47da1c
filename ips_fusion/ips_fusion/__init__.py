"""Indoor positioning from steps or odometry, radio and a floor plan.

The names in `__all__` are the public API. The modules behind them may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ips_fusion.errors import IpsError
from ips_fusion.estimates import Estimate, Pose, Start
from ips_fusion.measurements import (
    Fix,
    Imu,
    ImuReset,
    MagneticField,
    Measurement,
    Odometry,
    Range,
    Rssi,
)
from ips_fusion.settings import Settings

if TYPE_CHECKING:
    from ips_fusion.recordings.formats import open_recording
    from ips_fusion.site.model import Site
    from ips_fusion.site.storage import load_site
    from ips_fusion.tracking.tracker import Tracker

__all__ = [
    "Estimate",
    "Fix",
    "Imu",
    "ImuReset",
    "IpsError",
    "MagneticField",
    "Measurement",
    "Odometry",
    "Pose",
    "Range",
    "Rssi",
    "Settings",
    "Site",
    "Start",
    "Tracker",
    "load_site",
    "open_recording",
]

# These need NumPy, which `ips --help` should not wait for.
_ON_DEMAND = {
    "Site": "site.model",
    "Tracker": "tracking.tracker",
    "load_site": "site.storage",
    "open_recording": "recordings.formats",
}


def __getattr__(name: str) -> object:
    if name not in _ON_DEMAND:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_ON_DEMAND[name]}"), name)
