"""Localise recordings, and write their tracks."""

import heapq
import logging
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from pathlib import Path

from ips_fusion.arrays import Floats
from ips_fusion.errors import IpsError
from ips_fusion.estimates import Estimate, Start, State
from ips_fusion.files.progress import progress
from ips_fusion.intake.source_clock import SHIFTED
from ips_fusion.intake.transmitter_names import STALE, STRANGER
from ips_fusion.measurements import Fix, Mark, Measurement
from ips_fusion.models.floor import floor_model
from ips_fusion.parallel import parallel_map
from ips_fusion.recordings.recording import Recording
from ips_fusion.recordings.tracks import write_track
from ips_fusion.settings import Settings
from ips_fusion.site.cell_names import CellNames
from ips_fusion.site.model import Site
from ips_fusion.tracking.offline import replay, replay_with_particles
from ips_fusion.tracking.tracker import Tracker, suspected_offsets
from ips_fusion.workflows.clock_offsets import confirmed, with_offsets_removed
from ips_fusion.workflows.single_scans import locate_singly

NEVER_TRACKING = "no pose reached `tracking`, so do not trust this track; --start may help"

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Localisation:
    site: Site
    settings: Settings
    smooth: bool = False
    start_at_truth: bool = False
    start: Start | None = None
    fixes: Recording | None = None
    reports: Sequence[Path] = ()

    def run(self, recording: Recording, out: Path, show_progress: bool = True) -> list[str]:
        """Write the track, and the reports that are wanted. Gives warnings."""
        first = _positions(recording, "a start at the truth")[0] if self.start_at_truth else None
        start = Start(first.x, first.y) if first else self.start
        new_tracker = partial(Tracker, self.site, self.settings, start=start, smooth=self.smooth)
        read = partial(self._measurements, recording)

        def shown(measurements: Iterable[Measurement]) -> Iterable[Measurement]:
            title = f"Localising {recording.name}"
            return progress(measurements, title) if show_progress else measurements

        tracker = new_tracker()
        if recording.untimed:
            return self._run_singly(recording, shown(read()), out, tracker.settings)
        warnings = self._run_tracker(recording, shown(read()), out, tracker)
        if offsets := confirmed(suspected_offsets(tracker), read, self.site, self.settings):
            corrected = shown(with_offsets_removed(read, offsets))
            warnings = [
                f"{each.description}{SHIFTED}, and the track keeps the latter's time"
                for each in offsets
            ]
            warnings += self._run_tracker(recording, corrected, out, new_tracker())
        return [f"{recording.path}: {warning}" for warning in warnings]

    def _run_tracker(
        self, recording: Recording, measurements: Iterable[Measurement], out: Path, tracker: Tracker
    ) -> list[str]:
        states: set[State] = set()
        if not self.reports:
            rows = replay(tracker, measurements)
            write_track(out, self._usable(rows, tracker, recording, states))
        else:
            clouds: list[tuple[float, Floats]] = []
            rows = replay_with_particles(tracker, measurements, clouds)
            track = list(self._usable(rows, tracker, recording, states))
            write_track(out, track)
            for path in self.reports:
                self._write_report(path, recording, track, clouds, tracker.settings.filter)
        return _warnings(tracker) + [NEVER_TRACKING] * ("tracking" not in states)

    def _run_singly(
        self, recording: Recording, scans: Iterable[Measurement], out: Path, settings: Settings
    ) -> list[str]:
        track = list(locate_singly(self.site, settings, scans))
        if not track:
            raise IpsError(f"{recording.path}: no scan has a transmitter that the site knows")
        write_track(out, track)
        for path in self.reports:
            self._write_report(path, recording, track, [], settings.filter)
        unused = self.start or self.start_at_truth or self.smooth
        return [f"{recording.path}: single scans need no start or smoothing"] if unused else []

    def _measurements(self, recording: Recording) -> Iterable[Measurement]:
        measurements = recording.measurements_for(self.settings.source_set)
        if not self.fixes:
            return measurements
        fixes = self.fixes.fixes() or [
            Fix(mark.t, mark.x, mark.y) for mark in _positions(self.fixes, "--fixes")
        ]
        return heapq.merge(measurements, fixes, key=attrgetter("t"))

    def _usable(
        self, rows: Iterator[Estimate], tracker: Tracker, recording: Recording, states: set[State]
    ) -> Iterator[Estimate]:
        """The rows, whose `states` are noted. If they rest on nothing, an error stops the file."""
        for row in rows:
            states.add(row.state)
            yield row
        if not tracker.informed:
            dropped = _counted(Counter(tracker.health().dropped)) or "nothing"
            raise IpsError(
                f"{recording.path}: nothing to locate by: no steps, odometry, fix, or reading from"
                f" {self.settings.sources} that the site knows (dropped: {dropped})"
            )

    def _write_report(
        self,
        path: Path,
        recording: Recording,
        track: Sequence[Estimate],
        clouds: Sequence[tuple[float, Floats]],
        estimator: str,
    ) -> None:
        from ips_fusion.reports.track_report import write_track_report

        name = estimator + (", smoothed" if self.smooth else "")
        truth, title = CellNames(self.site.floors).respelt(recording.truth()), recording.name
        write_track_report(
            path, {name: track}, site=self.site, truth=truth, particles=clouds, title=title
        )


def localise_all(job: Localisation, recordings: Sequence[Recording], out: Path, jobs: int) -> None:
    """A bad recording does not keep the others from their tracks; its error comes at the end."""
    targets = _targets(recordings, job.fixes, out)
    for floor in job.site.floors:
        floor_model(floor, job.settings)  # once, for the workers to share

    def run(number: int) -> list[str] | IpsError:
        try:
            return job.run(recordings[number], targets[number], show_progress=len(targets) == 1)
        except IpsError as fault:
            return fault

    results = parallel_map(run, range(len(targets)), jobs)
    faults = []
    for result in progress(results, "Localising", len(targets)) if len(targets) > 1 else results:
        if isinstance(result, IpsError):
            faults.append(result)
        else:
            for warning in result:
                logger.warning(warning)
    if faults:
        raise IpsError("; ".join(map(str, faults)))


def _targets(recordings: Sequence[Recording], fixes: Recording | None, out: Path) -> list[Path]:
    if out.suffix.lower() in (".csv", ".tum") and not out.is_dir():
        if len(recordings) > 1:
            raise IpsError(f"{out}: one file cannot hold {len(recordings)} tracks; name a folder")
        targets = [out]
    else:
        targets = [out / f"{recording.name}.csv" for recording in recordings]
    for target, count in Counter(targets).items():
        if count > 1:
            raise IpsError(f"{target}: {count} recordings share this name; localise them apart")
    inputs = {recording.path.resolve() for recording in (*recordings, fixes) if recording}
    for target in targets:
        if target.resolve() in inputs or target.resolve().parent in inputs:
            raise IpsError(
                f"{target}: the track would overwrite or join a recording; choose another --out"
            )
    return targets


def _positions(recording: Recording, purpose: str) -> list[Mark]:
    marks = [mark for mark in recording.truth() if math.isfinite(mark.x + mark.y)]
    if not marks:
        raise IpsError(f"{recording.path}: {purpose} needs true positions, and it has none")
    return marks


def _warnings(tracker: Tracker) -> list[str]:
    health = tracker.health()
    warnings = [f"beacon {name} {fault}" for name, fault in health.suspect_beacons.items()]
    faults = Counter({why: n for why, n in health.dropped.items() if why not in (STRANGER, STALE)})
    return [*health.warnings, *warnings] + ([f"dropped: {_counted(faults)}"] if faults else [])


def _counted(counts: Counter[str]) -> str:
    return ", ".join(f"{count} x {reason}" for reason, count in counts.most_common())
