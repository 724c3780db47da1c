"""`ips calibrate`: a beacon's path loss, from readings at known distances."""

import json
from dataclasses import asdict
from pathlib import Path

import click

from ips_fusion.cli.live import NAMESPACE, positive, require_ros
from ips_fusion.cli.options import PATH
from ips_fusion.errors import IpsError
from ips_fusion.identifiers import normalise_id


@click.command()
@click.argument("table", type=PATH)
@click.option("--beacon", metavar="ID", default="", help="Only this beacon.")
@click.option(
    "--record",
    "distance",
    metavar="METRES",
    type=float,
    callback=positive,
    help="In place of fitting, listen to --beacon at this distance, and add to TABLE.",
)
@click.option(
    "--seconds",
    callback=positive,
    default=10.0,
    help="How long --record listens [10].",
)
@NAMESPACE
@click.option("--json", "as_json", is_flag=True, help="Print a JSON object for each beacon.")
def command(
    *,
    table: Path,
    beacon: str,
    distance: float | None,
    seconds: float,
    namespace: str,
    as_json: bool,
) -> None:
    """Fit a beacon's path loss to readings at known distances.

    TABLE is a CSV file with the columns distance and rssi, and optionally beacon.
    """
    from ips_fusion.diagnosis.calibration import calibrate

    if distance is not None:
        _record(table, normalise_id(beacon), distance, seconds, namespace)
        return
    for fit in calibrate(table, normalise_id(beacon)):
        if as_json:
            click.echo(json.dumps(asdict(fit)))
        else:
            note = (
                f"{fit.sigma:.1f} dB scatter, {fit.readings} readings at {fit.distances} distances"
            )
            name = f"id: {json.dumps(fit.beacon)}, " if fit.beacon else ""
            click.echo(f"{name}rssi_1m: {fit.rssi_1m:.1f}, exponent: {fit.exponent:.2f}  # {note}")


def _record(table: Path, beacon: str, distance: float, seconds: float, namespace: str) -> None:
    from ips_fusion.diagnosis.calibration import add_readings, recorded_so_far

    if not beacon:
        raise IpsError("--record needs --beacon ID; `ips doctor` lists the ids")
    recorded_so_far(table)  # refuse before the wait, not after it
    require_ros("calibrate --record")

    from ips_fusion.ros.tools.listener import listen

    readings = listen(seconds, namespace).readings
    heard = [each for each in readings if beacon in (each.transmitter, each.alias)]
    addresses = sorted({each.transmitter for each in heard})
    if not addresses:
        raise IpsError(f"{beacon} was not heard; `ips doctor` lists the beacons that are")
    if len(addresses) > 1:
        raise IpsError(f"several beacons share {beacon}; pick a MAC: {', '.join(addresses)}")
    add_readings(table, beacon, distance, (each.dbm for each in heard))
    click.echo(f"added {len(heard)} readings at {distance:g} m to {table}")
