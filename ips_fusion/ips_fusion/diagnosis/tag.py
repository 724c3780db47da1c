"""What a tag says of its firmware, its last restart and its battery."""

from collections.abc import Iterator
from dataclasses import dataclass

from ips_fusion.diagnosis.findings import Finding

# Each reason for a restart, what it means, and a remedy if it is a fault.
RESTARTS = {
    "power": ("power came on, or reset was pressed", ""),
    "software": ("it was flashed, or its settings were changed", ""),
    "crash": ("its firmware crashed", "flash the newest firmware; if it recurs, report it"),
    "watchdog": (
        "a task was stuck for 3 s",
        "check the sensor's wires, and that no suspended program holds the tag's port",
    ),
    "brownout": (
        "its supply sagged",
        "charge the battery, or use a shorter cable; WiFi draws current in bursts",
    ),
}


@dataclass(frozen=True)
class TagInfo:
    """`uptime` is in s. `battery` is in V, and 0 if the tag does not measure it."""

    firmware: str
    restart: str
    uptime: int
    battery: float = 0.0
    battery_low: bool = False


def check_tag(info: TagInfo) -> Iterator[Finding]:
    yield Finding("ok", f"the tag has firmware {info.firmware}")
    cause, remedy = RESTARTS.get(info.restart, ("it cannot tell why", ""))
    text = f"the tag started {info.uptime} s ago: {cause}"
    yield Finding("warning" if remedy else "ok", text, remedy)
    if info.battery_low:
        remedy = "charge it; if it is full, correct kBatteryDivider or kBatteryLowVolts in config.h"
        yield Finding("warning", f"the tag's battery is low, at {info.battery:.2f} V", remedy)
    elif info.battery:
        yield Finding("ok", f"the tag's battery is at {info.battery:.2f} V")
