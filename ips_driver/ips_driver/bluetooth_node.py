"""The executable for the computer's own Bluetooth adapter."""

from importlib.util import find_spec
from typing import Any

from ips_driver.program import run


def _node() -> Any:
    # Ubuntu 22.04's bleak is too old, and shows it by coming without dbus_fast.
    if not (find_spec("bleak") and find_spec("dbus_fast")):
        raise ImportError("bleak is missing or too old: run `pip install 'bleak>=0.21'`")
    from ips_driver.bluetooth.node import BluetoothNode

    return BluetoothNode()


def main() -> None:
    run("bluetooth_node", _node)


if __name__ == "__main__":
    main()
