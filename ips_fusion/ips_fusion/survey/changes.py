"""Find the new recordings, and the transmitters, that disagree with a site's radio map."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ips_fusion.arrays import Floats, Ints
from ips_fusion.radio.radio_map import RadioMap
from ips_fusion.survey.samples import Samples

FEWEST = 30  # readings, heard or expected, from which to judge
FEWEST_PLACES = 10  # squares of 1 m that show a move, since the readings in one share their errors
# Mean squared residuals in σ², which are near 1 where the map is right.
WRONG_PATH = 2.5  # of a recording's typical transmitter
MOVED = 2.5  # of one transmitter, and as a multiple of the typical one's
GONE = 0.02  # of the readings that were expected
MOST_PLACES = 500
OVERLAP = 1.0  # m from a surveyed place; chosen on surveys that were added in halves


@dataclass(frozen=True)
class Changes:
    """`samples` are the new ones, as the site's receiver would read them, less `wrong_walks`."""

    samples: Samples
    wrong_walks: list[int]
    gone: list[tuple[str, str]]  # by source and id
    moved: list[tuple[str, str]]


def compare(radio: RadioMap, surveyed: Floats, new: Samples) -> Changes:
    """Only where the map was `surveyed`, as rows of x and y: elsewhere it is a guess."""
    keys = zip(new.sources, new.ids, strict=True)
    rows = np.array([radio.index.get(key, -1) for key in keys], int)[new.transmitter]
    known = np.flatnonzero((rows >= 0) & (rows < radio.surveyed) & np.isfinite(new.x))
    gaps, _ = KDTree(surveyed).query(np.column_stack([new.x[known], new.y[known]]))
    known = known[gaps <= OVERLAP]
    expected = radio.expect(rows[known], new.x[known, None], new.y[known, None])
    misses, dbm = new.dbm[known] - expected.mean[:, 0], new.dbm.copy()
    receivers = 2 * new.walk + (np.array(new.sources, str) == "wifi")[new.transmitter]
    for receiver in np.unique(receivers[known]):
        ours = receivers[known] == receiver
        if ours.sum() >= FEWEST:
            gain = np.median(misses[ours])
            misses[ours] -= gain
            dbm[receivers == receiver] -= gain
    power, walks = np.minimum((misses / expected.sigma[:, 0]) ** 2, 16), new.walk[known]
    wrong = [
        int(walk)
        for walk in np.unique(walks)
        if _typical(_powers(rows[known][walks == walk], power[walks == walk], 5)) > WRONG_PATH
    ]
    sound = ~np.isin(walks, wrong)
    heard, mapped = new.where(known[sound]), rows[known][sound]
    gone, moved = _gone(radio, heard, mapped), _moved(heard, mapped, power[sound])
    names = [[(radio.sources[row], radio.ids[row]) for row in each] for each in (gone, moved)]
    return Changes(replace(new, dbm=dbm).where(~np.isin(new.walk, wrong)), wrong, *names)


def _powers(rows: Ints, power: Floats, fewest: int) -> dict[int, float]:
    counts, sums = np.bincount(rows), np.bincount(rows, power)
    return {int(row): float(sums[row] / counts[row]) for row in np.flatnonzero(counts >= fewest)}


def _typical(powers: dict[int, float]) -> float:
    return float(np.median(list(powers.values()) or [0.0]))


def _moved(heard: Samples, rows: Ints, power: Floats) -> list[int]:
    """The transmitters that fit the map much worse than the others do."""
    powers, squares = _powers(rows, power, FEWEST), heard.x // 1 + 1j * (heard.y // 1)
    most = MOVED * max(_typical(powers), 1)
    misfits = (row for row, each in powers.items() if each > most)
    return [row for row in misfits if len(np.unique(squares[rows == row])) >= FEWEST_PLACES]


def _gone(radio: RadioMap, heard: Samples, rows: Ints) -> list[int]:
    """The transmitters that should have had their share of what was heard, and did not."""
    counts, gone = np.bincount(rows, minlength=radio.surveyed), []
    for source in sorted(set(radio.sources[: radio.surveyed])):
        ours = heard.of_source(source)
        if len(ours.x):
            step = len(ours.x) // MOST_PLACES + 1
            mapped = np.flatnonzero(np.array(radio.sources[: radio.surveyed]) == source)
            shares = np.exp(radio.expect(mapped, ours.x[::step], ours.y[::step]).log_share)
            expected = step * shares.sum(axis=1)
            gone += mapped[(expected >= FEWEST) & (counts[mapped] <= GONE * expected)].tolist()
    return gone
