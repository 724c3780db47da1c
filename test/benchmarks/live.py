"""The live nodes' cost and delay, on simulated tags over real DDS. Needs two idle cores."""

import argparse

import numpy as np

from benchmarks import live_fleet, live_peers, live_tag
from benchmarks.speed_rig import Row, print_table

FLEET_SIZES = (20, 30, 40, 80)
SECONDS = 12  # of each run, after its warm-up


def tag_rows():
    ours = live_tag.fusion_cost(2 * SECONDS)
    empty, relay = (live_tag.cost(live_peers.command(kind), SECONDS) for kind in ("empty", "relay"))
    cpu = f"{ours.cpu:.1%} of a core; an empty node {empty.cpu:.1%}: {ours.cpu / empty.cpu:.1f}×"
    yield Row("Fusion node, one tag at 100 Hz", f"{cpu}; {ours.megabytes:.0f} MB")
    latency = f"{ours.latency * 1e3:.1f} ms; a relay {relay.latency * 1e3:.1f} ms"
    yield Row("Input to pose, 99th percentile", latency)


def age_rows():
    ages = live_tag.pose_ages(2 * SECONDS) * 1e3
    median, late = np.percentile(ages, [50, 99])
    figure = f"median {median:.0f} ms, 99th percentile {late:.0f} ms, of {len(ages)} poses"
    yield Row("Age of a pose on arrival, through board and driver", figure)


def fleet_rows(sizes=FLEET_SIZES, **parameters):
    for tags in sizes:
        service = live_fleet.serve(tags, SECONDS, **parameters)
        figure = (
            f"{service.cpu:.0%} of a core, {service.megabytes:.0f} MB, 99th percentile"
            f" {service.latency * 1e3:.0f} ms, {min(service.delivered, 1):.1%} of poses,"
            f" median error {service.error:.1f} m"
        )
        yield Row(f"Fleet of {tags}", figure)


def rows():
    yield from tag_rows()
    yield from age_rows()


def main():
    parser = argparse.ArgumentParser(prog="./ips bench live", description=__doc__)
    parser.add_argument("part", nargs="?", choices=("tag", "step", "fleet"))
    parser.add_argument("--tags", type=int, nargs="+", default=FLEET_SIZES, help="fleet sizes")
    parser.add_argument("--particles", type=int, help="the fleet's min_particles")
    given = parser.parse_args()
    particles = {"min_particles": given.particles} if given.particles else {}
    parts = {"tag": tag_rows(), "step": age_rows(), "fleet": fleet_rows(given.tags, **particles)}
    print_table(row for name in ([given.part] if given.part else parts) for row in parts[name])


if __name__ == "__main__":
    main()
