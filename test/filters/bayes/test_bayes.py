import itertools
from dataclasses import fields, replace

import numpy as np
import pytest

from ips_fusion.errors import IpsError
from ips_fusion.evaluation.errors import evaluate
from ips_fusion.filters.bayes.filter import BayesFilter
from ips_fusion.filters.bayes.states import states_of
from ips_fusion.measurements import Rssi
from ips_fusion.models.floor import floor_model
from ips_fusion.models.measurement.fix import FixModel
from ips_fusion.models.measurement.rssi import RssiModel
from ips_fusion.models.motion.displacement import Displacement
from ips_fusion.position import Position
from ips_fusion.radio.scan import plain_scans
from ips_fusion.settings import Settings
from ips_fusion.site.model import FREE, OCCUPIED, Floor, FloorPlan, Site
from ips_fusion.site.storage import load_site, save_floor
from ips_fusion.survey.histograms import learn_histograms
from ips_fusion.survey.samples import Samples
from ips_fusion.tracking.offline import track
from support.rooms import ROOMS, surveyed, tour

BAYES = Settings(filter="bayes")


def bayes(floor, start=None, **settings):
    return BayesFilter(floor_model(floor, BAYES), replace(BAYES, **settings), start)


def scan(estimator, **levels):
    readings = [Rssi(0, f"in the {room}", dbm) for room, dbm in levels.items()]
    return RssiModel(0, plain_scans(estimator.floor.radio, readings)[0], estimator.floor)


def walk(estimator, metres):
    estimator.predict(Displacement(metres, 0.1, 0.1))


def at(x, y, sigma):
    return Position(np.array([x, y]), sigma**2 * np.eye(2))


@pytest.mark.parametrize("coordinates", [True, False])
def test_the_right_room_is_named_95_percent_of_the_time_without_flicker(coordinates, tmp_path):
    save_floor(tmp_path / "site", surveyed(coordinates)[0])
    site, shares, changes = load_site(tmp_path / "site"), [], []
    for visit in map(tour, range(4)):
        rows = list(track(visit.measurements, site, BAYES))
        shares.append(evaluate(rows, visit.truth).confusion.accuracy)
        named, true = (len(list(itertools.groupby(e.cell for e in x))) for x in (rows, visit.truth))
        changes.append(named - true)
    assert np.mean(shares) >= 0.95
    assert np.mean(changes) <= 2


def test_a_floor_without_cells_or_survey_is_a_grid_on_which_smoothing_helps():
    site, visit = Site((replace(ROOMS, cells=()),)), tour(seed=0, duration=90)
    live, smoothed = (
        evaluate(
            list(track(visit.measurements, site, BAYES, smooth=smooth)), visit.truth
        ).statistics
        for smooth in (False, True)
    )
    assert smoothed.mean < live.mean < 2.2
    assert live.coverage > 0.85


def test_smoothing_agrees_with_summing_over_every_sequence_of_rooms():
    estimator = bayes(replace(surveyed(coordinates=True)[0], cells=()))
    states = states_of(estimator.floor)
    scans = [scan(estimator, hall=-70), scan(estimator, study=-75), scan(estimator, store=-68)]
    distances = [0.0, 3.0, 1.0]
    for distance, each in zip(distances, scans, strict=True):
        walk(estimator, distance)
        estimator.update(each)
        estimator.remember()

    first, second, third = (np.exp(each.region_terms(states)[0]) for each in scans)
    _, early, late = (np.array([states.travel(e, d) for e in np.eye(4)]) for d in distances)
    joint = np.einsum("i,ij,j,jk,k->ijk", first, early, second, late, third)
    expected = [np.einsum(f"ijk->{axis}", joint) @ states.centres / joint.sum() for axis in "ijk"]
    smoothed = estimator.smooth(1) + estimator.smooth(2)
    assert np.array([(each.x, each.y) for each in smoothed]) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(("middle", "crosses"), [(OCCUPIED, False), (FREE, True)])
def test_probability_flows_through_a_door_but_not_a_thin_wall(middle, crosses):
    occupancy = np.zeros((60, 120), np.int8)
    occupancy[:, 60] = OCCUPIED
    occupancy[22:38, 60] = middle
    estimator = bayes(Floor("two", FloorPlan(occupancy, 0.05)), at(1.5, 1.5, 0.1))
    walk(estimator, 2.0)
    assert (estimator.places(500).x > 3.05).any() == crosses


def test_a_serial_update_stops_at_its_confidence_and_else_equals_the_parallel_one():
    def after_a_scan(**settings):
        estimator = bayes(ROOMS, **settings)
        estimator.update(scan(estimator, kitchen=-78, hall=-50, store=-95, study=-90))
        return estimator.belief()

    parallel = after_a_scan()
    thorough = after_a_scan(bayes_update="serial", bayes_confidence=1.0)
    hasty = after_a_scan(bayes_update="serial", bayes_confidence=0.5)
    assert (thorough.x, thorough.y) == pytest.approx((parallel.x, parallel.y))
    assert hasty.cell == parallel.cell == "hall"
    assert hasty.spread > parallel.spread


def test_a_fix_far_from_all_belief_is_followed():
    estimator = bayes(ROOMS, at(1, 1, 0.01))
    estimator.update(FixModel(0, 11 + 11j, 0.01))
    assert estimator.belief().cell == "study"


def test_recovery_finds_a_tag_that_was_carried_off():
    estimator = bayes(ROOMS, at(3, 3, 0.1))
    elsewhere = scan(estimator, study=-58, hall=-88, kitchen=-80, store=-80)
    estimator.recover(0.5)
    for _ in range(3):
        estimator.update(elsewhere)
    assert estimator.belief().cell == "study"


def samples(levels, x=np.nan):
    """From each transmitter's mean level in the hall and the kitchen; None if it is not heard."""
    heard = [
        (row, mean, cell)
        for row, means in enumerate(levels.values())
        for cell, mean in enumerate(means)
        if mean
    ]
    transmitter, mean, cell = np.repeat(heard, 300, axis=0).T
    columns = {each.name: np.zeros(len(mean)) for each in fields(Samples)}
    columns |= {"ids": list(levels), "sources": ["wifi"] * len(levels)}
    columns |= {"cell_names": ["hall", "kitchen"], "transmitter": transmitter, "cell": cell}
    place, dbm = np.full(len(mean), x), np.random.default_rng(0).normal(mean, 4)
    return Samples(**columns | {"dbm": dbm, "x": place, "y": place})


def test_transmitters_that_tell_nothing_are_dropped():
    levels = {"same": (-70, -70), "louder": (-55, -80), "hall": (-70, None), "kitchen": (None, -70)}
    learned = learn_histograms(Floor("bare"), samples(levels))
    assert set(learned["ids"]) == {"louder", "hall", "kitchen"}
    assert 2 * learned["density"].sum(axis=2) == pytest.approx(np.ones((3, 2)), abs=0.01)
    assert learned["density"].min() > 0


def test_readings_without_a_named_cell_are_placed_by_the_outlines():
    marked = samples({"louder": (-55, -80)}, x=3.0)
    placed = replace(marked, cell_names=[], cell=marked.cell * 0 - 1, x=3.0 + 6 * marked.cell)
    by_outline, by_mark = (learn_histograms(ROOMS, each) for each in (placed, marked))
    assert by_outline["cells"].tolist() == ["hall", "kitchen"]
    assert np.array_equal(by_outline["density"], by_mark["density"])
    assert learn_histograms(Floor("bare"), placed) == {}


def test_damaged_histograms_are_named_as_such():
    floor, _ = surveyed(coordinates=False)
    damaged = {**floor.learned["histograms"], "lift": np.ones(3)}
    with pytest.raises(IpsError, match="histograms are damaged"):
        bayes(replace(floor, learned={**floor.learned, "histograms": damaged}))
