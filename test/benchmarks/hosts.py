"""Two hosts share a fleet; one is killed and comes back, while the other carries on.

The hosts, and the network between them, are network namespaces with no way out.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from rclpy.node import Node

from benchmarks.live_rig import PoseLog
from ips_fusion.ros.launch import wiring
from ips_fusion.ros.launch.options import FleetOptions
from ips_fusion.ros.launch.processes import command_line
from ips_fusion.ros.nodes.fleet_node import share_of
from support.graph import open_graph

TAGS = [f"/tag{number}" for number in range(1, 7)]
NETWORK = "192.0.2"  # reserved for examples
DOWN = 5.0  # s
OVER_THE_NETWORK = (
    "env",
    "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET",
    "FASTDDS_BUILTIN_TRANSPORTS=UDPv4",
)


def ip(command, host=()):
    subprocess.run([*host, "ip", *command.split()], check=True)


def add_host(graph, number):
    """Gives the words that run a command on it."""
    keeper = graph.start(["unshare", "--net", "sleep", "300"])
    here = Path("/proc/self/ns/net").readlink()
    graph.until(lambda: Path(f"/proc/{keeper.pid}/ns/net").readlink() != here)
    host = ("nsenter", "--net", "--target", str(keeper.pid))
    ip(f"link add port{number} type veth peer name eth0 netns {keeper.pid}")
    ip(f"link set port{number} master switch up")
    for command in (
        f"addr add {NETWORK}.{number + 2}/24 dev eth0",
        "link set eth0 up",
        "link set lo up",
    ):
        ip(command, host)
    return host


def serve(graph, host, share):
    (node,) = wiring.fleet(FleetOptions(shares=2, share=share))
    return graph.start([*host, *OVER_THE_NETWORK, *command_line(node)])


def play_out(graph):
    hosts = [add_host(graph, number) for number in range(3)]
    graph.start([*hosts[2], *OVER_THE_NETWORK, sys.executable, "-m", "support.boards", 90, *TAGS])
    listener = Node("listener")
    logs, arrivals = {tag: PoseLog(listener, tag) for tag in TAGS}, {tag: [] for tag in TAGS}

    def all_heard_since(moment):
        for tag in TAGS:
            arrivals[tag] += [arrival for arrival, _ in logs[tag].read()]
        return all(times and times[-1] > moment for times in arrivals.values())

    _, doomed = (serve(graph, hosts[share], share) for share in (0, 1))
    graph.until(lambda: all_heard_since(0))
    settled = time.time() + 3
    graph.until(lambda: all_heard_since(settled))
    doomed.kill()
    killed = time.time()
    time.sleep(DOWN)
    serve(graph, hosts[1], 1)
    graph.until(lambda: all_heard_since(killed + DOWN))
    for tag, heard in arrivals.items():
        times, share = np.array(heard), share_of(tag, 2)
        gap = np.diff(times[times > settled - 1]).max()
        back = f"; back {times[times > killed + DOWN][0] - killed - DOWN:.1f} s after the restart"
        print(f"{tag} on host {share}: longest gap between poses {gap:.2f} s{back * share}")


def inside():
    ip("link add switch type bridge mcast_snooping 0")
    for command in (f"addr add {NETWORK}.1/24 dev switch", "link set switch up", "link set lo up"):
        ip(command)
    ip("link add spare type veth peer name plug")  # The bridge has no carrier until a port is up.
    ip("link set spare master switch up")
    ip("link set plug up")
    setting = dict(each.split("=") for each in OVER_THE_NETWORK[1:])
    with tempfile.TemporaryDirectory() as folder, open_graph(Path(folder), **setting) as graph:
        play_out(graph)


if __name__ == "__main__":
    argparse.ArgumentParser(prog="./ips bench hosts", description=__doc__).parse_args()
    as_root = ["--user", "--map-root-user"] if os.geteuid() else []
    script = "from benchmarks.hosts import inside; inside()"
    sys.exit(subprocess.call(["unshare", *as_root, "--net", sys.executable, "-c", script]))
