"""The usual baseline: the mean place of the survey's nearest fingerprints, with no motion."""

import numpy as np

from ips_fusion import Rssi
from ips_fusion.survey.samples import gather
from ips_fusion.survey.walks import read_walk

WINDOW = 3.0  # s of readings in one fingerprint
NEIGHBOURS = 5
NOT_HEARD = -100.0  # dBm


class NearestFingerprints:
    def __init__(self, recordings):
        samples = gather([read_walk(each, ()) for each in recordings])
        self._columns = {name: column for column, name in enumerate(samples.ids)}
        _, row = np.unique(samples.t // WINDOW * samples.walks + samples.walk, return_inverse=True)
        self._levels = self._mean_levels(row, samples.transmitter, samples.dbm, row.max() + 1)
        self._places = (
            np.bincount(row, samples.x) + 1j * np.bincount(row, samples.y)
        ) / np.bincount(row)

    def errors(self, walk):
        readings = [
            (each.t, self._columns[each.transmitter], each.dbm)
            for each in walk.recording.measurements()
            if type(each) is Rssi and each.transmitter in self._columns and each.age <= 5
        ]
        t, columns, dbm = np.array(readings).reshape(-1, 3).T
        found = []
        for mark in walk.scored if readings else ():
            newest = t[max(t.searchsorted(mark.t, "right") - 1, 0)]
            recent = (t > newest - WINDOW) & (t <= newest)
            levels = self._mean_levels(0, columns[recent].astype(int), dbm[recent], 1)
            nearest = ((self._levels - levels) ** 2).sum(axis=1).argsort()[:NEIGHBOURS]
            found.append(abs(self._places[nearest].mean() - complex(mark.x, mark.y)))
        return found

    def _mean_levels(self, rows, columns, dbm, count):
        sums, counts = np.zeros((2, count, len(self._columns)), np.float32)
        np.add.at(sums, (rows, columns), dbm)
        np.add.at(counts, (rows, columns), 1)
        return np.where(counts > 0, sums / counts.clip(1), np.float32(NOT_HEARD))
