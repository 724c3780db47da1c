"""Run a node as a program. Nothing heavy is imported until Ctrl-C is handled, so it is safe."""

import signal
import sys
from collections.abc import Callable
from typing import Any

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def run(name: str, make_node: Callable[[], Any]) -> None:
    # Blocked signals wait until they are asked for, so none interrupts a callback or the exit.
    signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)

    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    from ips_driver.parameters import ParameterError

    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node, executor = make_node(), SingleThreadedExecutor()
        executor.add_node(node)
        while signal.sigpending().isdisjoint(STOP_SIGNALS):
            executor.spin_once(timeout_sec=0.2)
        node.destroy_node()
    except (ParameterError, ImportError) as fault:
        print(f"{name}: error: {fault}", file=sys.stderr)
        sys.exit(2)
    finally:
        rclpy.try_shutdown()
