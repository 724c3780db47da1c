"""The executables. Nothing heavy is imported until Ctrl-C is handled, so that is always safe."""

import gc
import logging
import os
import sys
from importlib import import_module

from ips_fusion.errors import IpsError
from ips_fusion.ros.runtime.stopping import stop_on_signals, stopping


def fusion_node() -> None:
    run("fusion_node", "FusionNode")


def fleet_node() -> None:
    run("fleet_node", "FleetNode")


def map_server() -> None:
    run("map_server", "MapServer")


def beacon_simulator() -> None:
    run("beacon_simulator", "BeaconSimulator")


def run(module: str, node_class: str) -> None:
    stop_on_signals()
    # The matrices are small: BLAS threads only slow them.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    from ips_fusion.ros.runtime.parameter_file import ignored_files
    from ips_fusion.ros.runtime.spinning import RosLog, ros, spin

    make_node = getattr(import_module(f"ips_fusion.ros.nodes.{module}"), node_class)
    gc.freeze()  # or each full collection would hold up the poses while it visits every module
    if stopping.is_set():
        return
    logging.getLogger("ips_fusion").addHandler(RosLog(module))
    try:
        with ros(sys.argv):
            node = make_node()
            try:
                for warning in ignored_files(sys.argv, node.get_namespace(), node.get_name()):
                    node.get_logger().warning(warning)
                spin(node)
            finally:
                node.destroy_node()
    except IpsError as fault:
        print(f"{module}: error: {fault}", file=sys.stderr)
        sys.exit(2)
