"""`ips steps`: count a recording's steps, and calibrate the stride."""

import json
import math
from pathlib import Path

import click

from ips_fusion.cli.options import PATH, topic_option
from ips_fusion.errors import IpsError


@click.command()
@click.argument("recording", type=PATH)
@click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
@click.option(
    "--distance", type=float, metavar="M", help="The walk's true length, to calibrate the stride."
)
@topic_option
def command(
    *, recording: Path, as_json: bool, distance: float | None, topics: dict[str, str]
) -> None:
    """Count steps; with a distance, calibrate the stride."""
    if distance is not None and not 0 < distance < math.inf:
        raise IpsError(f"--distance must be above 0 m, not {distance:g}")
    count, reckoned = _walk(recording, topics)
    figures = {"steps": count, "distance": round(distance or reckoned, 3)}
    said = f"{count} steps, {reckoned:.1f} m for a typical adult"
    if distance:
        figures["stride_scale"] = _calibrate(recording, distance, reckoned)
        said += f"\nFor this walker, set\nstride_scale: {figures['stride_scale']}"
    click.echo(json.dumps(figures) if as_json else said)


def _walk(path: Path, topics: dict[str, str]) -> tuple[int, float]:
    from ips_fusion.dead_reckoning.steps import StepDetector
    from ips_fusion.dead_reckoning.stride import step_length
    from ips_fusion.measurements import Imu, fault_in
    from ips_fusion.recordings.formats import open_recording

    detector = StepDetector()
    samples, count, distance = 0, 0, 0.0
    for each in open_recording(path, topics=topics).measurements():
        if isinstance(each, Imu) and not fault_in(each):
            samples += 1
            for step in detector.feed(each.t, each.accel):
                count, distance = count + 1, distance + step_length(step)
    if not samples:
        raise IpsError(f"{path}: no IMU samples; a CSV needs the columns t,ax,ay,az")
    return count, distance


def _calibrate(path: Path, distance: float, reckoned: float) -> float:
    if not reckoned:
        raise IpsError(f"{path}: no steps were found, so there is no stride to calibrate")
    if not reckoned / 3 <= distance <= 3 * reckoned:
        raise IpsError(
            f"{path}: --distance {distance:g} is far from the {reckoned:.1f} m that its steps"
            " suggest; is it in metres?"
        )
    return round(distance / reckoned, 3)
