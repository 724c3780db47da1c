"""Give a site more recordings, without the earlier ones."""

from dataclasses import replace

import numpy as np
import pytest

from ips_fusion import IpsError, Rssi, load_site
from ips_fusion.site.model import Beacon
from ips_fusion.site.storage import restore_previous, save_floor
from ips_fusion.survey.stored_samples import stored_samples
from ips_fusion.survey.surveyor import survey
from support.held import Held
from support.trials import DEAF, FLOOR, changed, errors, follow, surveyed, surveyed_except, walk

GONE, MOVED, *OTHERS = FLOOR.beacons


def recording(seed, floor=FLOOR, marked=True):
    simulation, heard = walk(seed, 80.0, floor)
    return Held(f"walk {seed}", heard, simulation.truth if marked else [])


def error(floor, building=FLOOR):
    simulation, heard = walk(0, 60.0, building, imu="none")
    return errors(follow(heard, floor, filter="ukf"), simulation.truth).mean()


def test_ordinary_use_with_another_receiver_improves_a_stored_site(tmp_path):
    first, _ = survey(FLOOR, [Held("short", walk(0, 20.0)[1], walk(0, 20.0)[0].truth)])
    save_floor(tmp_path, first)
    weaker = [
        Held("use", changed(recording(seed).measurements(), Rssi, lambda m: {"dbm": m.dbm - 6}))
        for seed in (11, 12, 13)
    ]
    floor, findings = survey(load_site(tmp_path).floor(), weaker, add=True)
    assert error(floor) < 0.9 * error(first)
    assert findings.changes == {"gone": [], "moved": [], "appeared": []}


def test_transmitters_that_have_gone_moved_or_appeared_are_named_and_relearned():
    building = replace(FLOOR, beacons=(replace(MOVED, x=18.0, y=6.0), *OTHERS, Beacon("new", 5, 6)))
    before = replace(surveyed()[0], beacons=())
    floor, findings = survey(before, [recording(seed, building) for seed in (11, 12)], add=True)
    assert findings.changes == {"gone": [GONE.id], "moved": [MOVED.id], "appeared": ["new"]}
    assert error(floor, building) < error(before, building)


@pytest.mark.parametrize(("east_of", "gain_error"), [(6, 2.0), (12, 0.0)])
def test_a_new_wing_is_not_judged_by_the_map_of_the_old(east_of, gain_error):
    """Where the two touch, a few places set the receiver's gain, to within their shadowing."""
    old = [surveyed_except(recording(seed), lambda at: at.real > 6) for seed in range(100, 106)]
    new = [surveyed_except(recording(seed), lambda at: at.real <= east_of) for seed in (11, 12, 13)]
    floor, findings = survey(survey(DEAF, old)[0], new, add=True)
    assert not findings.warnings
    assert findings.changes["gone"] == findings.changes["moved"] == []
    added, at_once = (stored_samples(each).dbm for each in (floor, survey(DEAF, old + new)[0]))
    assert np.sort(added) == pytest.approx(np.sort(at_once), abs=gain_error)


def test_a_recording_with_wrong_marks_is_left_out():
    good = recording(11)
    mirrored = Held("bad", good.measurements(), [replace(m, x=20 - m.x) for m in good.truth()])
    floor, findings = survey(surveyed()[0], [recording(12), mirrored], add=True)
    assert findings.warnings == ["bad is left out: its readings do not fit its path"]
    assert error(floor) < 1.1 * error(surveyed()[0])
    with pytest.raises(IpsError, match="bad is left out"):
        survey(surveyed()[0], [mirrored], add=True)


def test_a_floor_without_stored_readings_says_what_to_do():
    with pytest.raises(IpsError, match="survey it once without --add"):
        survey(FLOOR, [recording(11)], add=True)
    floor = surveyed()[0]
    damaged = {**floor.learned["samples"], "ids": floor.learned["samples"]["ids"][:2]}
    with pytest.raises(IpsError, match="stored readings are damaged"):
        survey(
            replace(floor, learned={**floor.learned, "samples": damaged}), [recording(11)], add=True
        )


def test_the_earlier_site_comes_back_and_only_one_is_kept(tmp_path):
    def version():
        return int(load_site(tmp_path).floor().learned["version"]["number"])

    for number in range(4):
        save_floor(tmp_path, replace(FLOOR, learned={"version": {"number": number}}), keep=True)
    assert len(list(tmp_path.glob("floors/*.npz"))) == 2
    restore_previous(tmp_path)
    assert version() == 2
    restore_previous(tmp_path)
    assert version() == 3
