"""What each of the tag's power policies saves and costs, on simulated walks.

The firmware's own core makes the batches, which pass through the driver and the particle filter.
"""

import tempfile
from pathlib import Path

import click
import numpy as np

from ips_fusion.dead_reckoning.estimator import MotionEstimator
from ips_fusion.dead_reckoning.moves import Move
from ips_fusion.estimates import Start
from ips_fusion.measurements import Imu
from ips_fusion.settings import Settings
from ips_fusion.simulation.demo_site import DEMO_SITE
from ips_fusion.site.storage import load_site
from ips_fusion.tracking.offline import track
from support.firmware import build_host_tag, run_offline, through_driver, write_script
from support.resting_walk import resting_walk
from support.trials import errors

POLICIES = ("kAlwaysOn", "kBalanced", "kThrifty")
# Assumed, not measured.
BASE_MA, SCANNING_MA, USABLE_MAH = 65.0, 60.0, 800.0


def measure(output, truth, site):
    measurements = through_driver(output.batches)
    moves = MotionEstimator(Settings()).feed(it for it in measurements if isinstance(it, Imu))
    rows = list(track(measurements, site, start=Start(truth[0].x, truth[0].y)))
    return (
        output.line_bytes / output.seconds,
        output.scanning_seconds / output.seconds,
        sum(isinstance(move, Move) for move in moves),
        errors(rows, truth).mean(),
    )


@click.command(help=__doc__)
@click.option("--walks", default=8, show_default=True, help="Walks, each with 60 s of trips.")
@click.option("--rest", default=30.0, show_default=True, help="Seconds standing after each trip.")
def main(walks, rest):
    site, results = load_site(DEMO_SITE), {policy: [] for policy in POLICIES}
    with tempfile.TemporaryDirectory() as folder:
        host_tag = build_host_tag(Path(folder))
        for seed in range(walks):
            measurements, truth = resting_walk(seed, 60, rest)
            script = write_script(Path(folder, "script"), measurements)
            for policy in POLICIES:
                results[policy].append(measure(run_offline(host_tag, script, policy), truth, site))
    print(
        f"Simulated: {walks} walks, each with 60 s of trips and {rest:g} s of rest after a trip.\n"
    )
    print(
        "| Policy | Bytes a second | Scanner on | Steps found | Mean error | Battery, estimated |"
    )
    print("| --- | --- | --- | --- | --- | --- |")
    for policy, rows in results.items():
        line, scanning, steps, error = np.mean(rows, axis=0)
        hours = USABLE_MAH / (BASE_MA + SCANNING_MA * scanning)
        cells = f"{line:.0f} | {100 * scanning:.0f} % | {steps * walks:.0f} | {error:.2f} m"
        print(f"| `{policy}` | {cells} | {hours:.1f} h |")


if __name__ == "__main__":
    main(prog_name="./ips bench power")
