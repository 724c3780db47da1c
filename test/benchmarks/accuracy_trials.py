"""Run filters over walks on every core, and tabulate their errors."""

import cmath
import math
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from benchmarks.fingerprints import NearestFingerprints
from ips_fusion.evaluation.errors import evaluate
from ips_fusion.evaluation.tables import percent
from ips_fusion.files.progress import progress
from ips_fusion.measurements import Rssi
from ips_fusion.parallel import parallel_map
from ips_fusion.settings import Settings
from ips_fusion.tracking.offline import track
from support.trials import errors, misleading, true_places

MISLEADING = "Misleads", "Longest", "Over 10 s", "Said `lost`"


@dataclass(frozen=True)
class Trial:
    """One way to localise a walk. `gain` is added to every reading, in dB."""

    name: str
    settings: Settings
    known_start: bool = False
    smooth: bool = False
    gain: float = 0.0

    def track(self, walk, measurements):
        heard = (replace(m, dbm=m.dbm + self.gain) if type(m) is Rssi else m for m in measurements)
        start = walk.start if self.known_start else None
        return list(track(heard, walk.site, self.settings, start=start, smooth=self.smooth))

    def evaluate(self, walk, measurements):
        # Every point counts, even one that the track does not reach.
        return evaluate(self.track(walk, measurements), walk.scored, reach=math.inf)


def on_every_core(function, walks):
    return list(progress(parallel_map(function, walks), "Localising", len(walks)))


def error_table(walks, trials):
    """A header, a row for nearest fingerprints if there are any, and one for each trial."""

    def run(walk):
        measurements = list(walk.recording.measurements())
        return [trial.evaluate(walk, measurements) for trial in trials]

    table = [["Method", "Mean", "Median", "90 %", "In 95 % ellipse", "Misleading", "Tracking"]]
    if errors := _fingerprint_errors(walks):
        table.append(["nearest fingerprints", *_metres(errors), "", "", ""])
    for trial, *parts in zip(trials, *on_every_core(run, walks), strict=True):
        errors, *shares = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("errors", "inside", "misleading", "tracking")
        )
        table.append([trial.name, *_metres(errors), *(percent(each.mean()) for each in shares)])
    return table


def last_rows(tables):
    """One table, of the last row of each."""
    return [tables[0][0], *(table[-1] for table in tables)]


def _fingerprint_errors(walks):
    errors = []
    for _, group in groupby(walks, lambda walk: id(walk.survey)):
        group = list(group)
        if group[0].survey and all(each.truth() for each in group[0].survey):
            baseline = NearestFingerprints(group[0].survey)
            errors += (error for walk in group for error in baseline.errors(walk))
    return errors


def _metres(errors):
    return [f"{each:.2f} m" for each in (np.mean(errors), *np.percentile(errors, [50, 90]))]


def misleading_cells(seconds, lost):
    """The `MISLEADING` columns, from each run's seconds that mislead and whether it said `lost`."""
    times = f"{seconds.mean():.1f} s", f"{seconds.max():.0f} s"
    return *times, percent(np.mean(seconds > 10)), percent(lost.mean())


def outcome(rows, truth):
    """One run's mean error, its seconds that mislead, and whether it said `lost`."""
    return errors(rows, truth).mean(), misleading(rows, truth), any(r.state == "lost" for r in rows)


def outcome_cells(outcomes):
    """The number of runs, their mean error, and the `MISLEADING` columns."""
    error, seconds, lost = np.vstack(outcomes).T
    return len(error), f"{error.mean():.2f} m", *misleading_cells(seconds, lost)


def true_pose(walk, t):
    """The true place as x + iy, and the course if it moves enough to show one. There is no yaw."""
    before, here, after = true_places(walk.scored, [t - 1, t, t + 1])
    return here, cmath.phase(after - before) if abs(after - before) >= 0.3 else None
