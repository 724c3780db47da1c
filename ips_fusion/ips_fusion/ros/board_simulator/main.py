"""The board simulator's executable, which ends by itself."""

import logging
import sys

from ips_fusion.errors import IpsError
from ips_fusion.ros.runtime.stopping import stop_on_signals, stopping


def main() -> None:
    stop_on_signals()
    from ips_fusion.ros.board_simulator.node import BoardSimulator
    from ips_fusion.ros.runtime.spinning import RosLog, ros

    logging.getLogger("ips_fusion").addHandler(RosLog("board_simulator"))
    try:
        with ros(sys.argv):
            node = BoardSimulator()
            node.run(stopping.is_set)
            node.destroy_node()
    except (IpsError, OSError) as fault:
        print(f"board_simulator: error: {fault}", file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
