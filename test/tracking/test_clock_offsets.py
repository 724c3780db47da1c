"""Recordings in which the radio begins and ends some seconds after the motion sensor."""

import pytest

from ips_fusion import MagneticField, Rssi, Settings, Site
from ips_fusion.recordings.tracks import read_track
from ips_fusion.workflows.localising import Localisation
from support.held import Held
from support.trials import FLOOR, changed, in_order, walk


@pytest.fixture
def localise(tmp_path):
    def run(measurements):
        job, out = Localisation(Site((FLOOR,)), Settings(filter="ukf")), tmp_path / "track.csv"
        warnings = job.run(Held("walk", measurements, []), out, show_progress=False)
        return {round(row.t, 1): complex(row.x, row.y) for row in read_track(out)}, warnings

    return run


@pytest.mark.parametrize("carrier", ["walker", "robot"])
@pytest.mark.parametrize(("lead", "words"), [(5, "s ahead"), (-12, "s behind")])
def test_a_clock_that_is_off_is_corrected_and_named(localise, carrier, lead, words):
    _, heard = walk(3, 60.0, carrier=carrier)
    clean, _ = localise(heard)
    places, (warning,) = localise(in_order(changed(heard, Rssi, lambda m: {"t": m.t + lead})))
    assert "the clock of beacons (ble)" in warning
    assert words in warning
    assert max(abs(places[t] - clean[t]) for t in range(20, 60)) < 0.5


@pytest.mark.parametrize("still", [False, True])
def test_a_logger_that_only_ran_later_is_left_as_it_is(localise, still):
    _, heard = walk(3, 65.0, still=still)
    _, (warning,) = localise([m for m in heard if (m.t > 5 if type(m) is Rssi else m.t < 60)])
    assert "both begins and ends 5 s after" in warning


def test_a_source_with_no_path_of_its_own_is_shifted_with_one_that_shares_its_offset(localise):
    _, heard = walk(3, 60.0, imu="raw")
    late = changed(heard, Rssi | MagneticField, lambda m: {"t": m.t + 5})
    assert ["shifted" in warning for warning in localise(in_order(late))[1]] == [True, True]
