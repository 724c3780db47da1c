"""Switch off each extra in turn, and localise survey recordings that were held out."""

import os
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import click
import numpy as np

from benchmarks.accuracy import markdown
from benchmarks.accuracy_trials import Trial, on_every_core
from benchmarks.datasets import mall, places
from benchmarks.datasets.walks import Walk
from ips_fusion import Settings, Site, Start
from ips_fusion.models.measurement.magnetic import MagneticSensor
from ips_fusion.radio import calibration
from ips_fusion.radio.noise import heavy_tailed_density
from ips_fusion.survey import gaussian_process, radio_survey, surveyor
from ips_fusion.tracking.fixed_lag_buffer import FixedLagBuffer

KNOWN = Trial("known start", Settings(sources="ble"), known_start=True)
LOST = Trial("unknown start", Settings())


def with_arrays(floor, change):
    """The floor, with each source's array of a name replaced."""
    radio = floor.learned["radio"]
    changes = {
        key: change[key.partition("_")[2]] for key in radio if key.partition("_")[2] in change
    }
    return replace(floor, learned={**floor.learned, "radio": {**radio, **changes}})


# For each extra: patches while surveying, stored arrays to replace, and patches while tracking.
ADD = FixedLagBuffer.add
NO_RAYS = partial(gaussian_process.Kernel, rays=0.0)
EXTRAS = {
    "nothing": ([], {}, []),
    "body shadow": ([(radio_survey, "learn_lead", lambda heard: 0.0)], {}, []),
    "ray kernel": (
        [
            (gaussian_process, "Kernel", NO_RAYS),
            (gaussian_process, "LIMITS", {**gaussian_process.LIMITS, "rays": (0.0, 0.0)}),
        ],
        {},
        [],
    ),
    "learned tempering": ([(surveyor, "learn_tempering", lambda *_: None)], {}, []),
    "skewed noise": ([], {"log_density": np.log(heavy_tailed_density())}, []),
    "detection probability": ([], {"hearing": np.array(0.0)}, []),
    "learned scatter": ([], {}, [(calibration, "MOST_WIDENING", 1.0)]),
    "magnetic map": ([], {}, [(MagneticSensor, "models", lambda *_: [])]),
    "step re-timing": (
        [],
        {},
        [(FixedLagBuffer, "add", lambda self, snapshot, _: ADD(self, snapshot, []))],
    ),
}


def patched(patches):
    stack = ExitStack()
    for each in patches:
        stack.enter_context(patch.object(*each))
    return stack


def mean_error(walks, trial, seeds):
    def errors(walk):
        heard = list(walk.recording.measurements())
        seeded = (replace(trial, settings=replace(trial.settings, seed=n)) for n in range(seeds))
        return np.concatenate([each.evaluate(walk, heard).errors for each in seeded])

    return np.concatenate(on_every_core(errors, walks)).mean()


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("extras", nargs=-1, type=click.Choice(list(EXTRAS)))
@click.option("--floor", "floors", multiple=True, default=("F1", "F2"), help="Of the mall.")
@click.option("--seeds", default=3)
def main(data, extras, floors, seeds):
    """Print the mean error in metres without each extra. DATA is as for the accuracy benchmark."""
    sets = {
        "mall": (
            [mall.fold(each) for each in mall.floor_folders(data / "mall") if each.name in floors],
            [KNOWN, replace(KNOWN, name="smoothed", smooth=True), LOST],
        ),
        "robot": (list(places.split_folds(data / "places/robot", 6.0)), [LOST]),
        "flat": (list(places.split_folds(data / "places/flat", None)), [LOST]),
    }
    table = [
        ["Without", *(f"{name}, {each.name}" for name, (_, ts) in sets.items() for each in ts)]
    ]
    usual = {}
    for extra in extras or EXTRAS:
        surveying, arrays, tracking = EXTRAS[extra]
        table.append([extra])
        for name, (folds, trials) in sets.items():
            with patched(surveying):
                floors = usual.get(name) if not surveying else None
                floors = floors or [surveyor.survey(*fold[:2], jobs=0)[0] for fold in folds]
            usual |= {} if surveying else {name: floors}
            walks = [
                Walk(site, each, marks[1:], Start(marks[0].x, marks[0].y))
                for floor, (*_, held) in zip(floors, folds, strict=True)
                for site in [Site((with_arrays(floor, arrays),))]
                for each in held
                for marks in [each.truth()]
            ]
            with patched(tracking):
                table[-1] += [f"{mean_error(walks, trial, seeds):.2f}" for trial in trials]
        click.echo(table[-1], err=True)
    click.echo(markdown(table))


if __name__ == "__main__":
    main(prog_name="./ips bench ablation")
