"""The executable for a tag."""

from typing import Any

from ips_driver.program import run


def _node() -> Any:
    from ips_driver.node import DriverNode

    return DriverNode()


def main() -> None:
    run("driver_node", _node)


if __name__ == "__main__":
    main()
