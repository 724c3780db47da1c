"""The two main verbs, as a user runs them."""

import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ips_fusion import IpsError, Site, Tracker, load_site
from ips_fusion.cli.main import main
from ips_fusion.measurements import Mark
from ips_fusion.recordings.formats import write_recording
from ips_fusion.recordings.tracks import read_track
from ips_fusion.simulation.demo_site import DEMO_SITE
from support.trials import errors, follow, walk

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def ips(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder with a site and two walks. Gives status and output."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(DEMO_SITE, "site")
    for seed, name in enumerate(("one", "two")):
        simulation, heard = walk(seed, 12.0)
        write_recording(Path(name), heard, simulation.truth)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["ips", *line.split()])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code or 0, "".join(capsys.readouterr())

    return run


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()}


def test_any_number_of_cores_gives_the_same_site_and_tracks(ips):
    for jobs in (1, 2):
        shutil.copytree("site", f"site{jobs}")
        assert ips(f"survey one two --out site{jobs} --jobs {jobs}")[0] == 0
        assert ips(f"localise one two --site site{jobs} --out tracks{jobs} --jobs {jobs}")[0] == 0
    assert contents("site1") == contents("site2") != contents("site")
    assert contents("tracks1") == contents("tracks2")
    assert set(map(str, contents("tracks1"))) == {"one.csv", "two.csv"}


def test_a_start_at_the_truth_takes_nothing_but_its_first_position(ips):
    simulation, heard = walk(0, 12.0)
    write_recording(Path("bare"), heard, simulation.truth[:1])
    for name in ("one", "bare"):
        ips(f"localise {name} --site site --start truth --out {name}.csv")
    assert Path("one.csv").read_bytes() == Path("bare.csv").read_bytes()
    assert errors(read_track("one.csv")[:5], simulation.truth).max() < 0.3


@pytest.mark.parametrize("report", ["", "--report t.html"])
def test_a_track_that_never_reaches_tracking_comes_with_a_warning(ips, caplog, report):
    simulation, heard = walk(0, 12.0, carrier="robot", still=True)  # so its heading stays unknown
    write_recording(Path("parked"), heard)
    start = f"--start {simulation.start.x},{simulation.start.y},{simulation.start.yaw}"
    for option, tracks in ((start, True), ("", False)):
        status, said = ips(f"localise parked --site site --out t.csv {report} {option}")
        assert status == 0
        assert any(row.state == "tracking" for row in read_track("t.csv")) == tracks
        assert ("parked: no pose reached `tracking`" in said + caplog.text) != tracks


def test_fixes_are_used(ips):
    truth = walk(0, 12.0)[0].truth
    Path("fixes.csv").write_text("t,x,y\n" + "".join(f"{m.t},{m.x},{m.y}\n" for m in truth[::10]))
    ips("localise one --site site --sources none --fixes fixes.csv --smooth --out t.csv")
    assert errors(read_track("t.csv"), truth).mean() < 0.5


def test_a_floor_keeps_what_is_not_given_again_and_others_are_added(ips):
    assert "20.2 by 12.2 m, 8 listed beacons" in ips("survey one --out site")[1]
    ips("survey --room 4x5 --floor attic --out site")
    ground, attic = load_site("site").floors
    assert (len(ground.beacons), "radio" in ground.learned, attic.name) == (8, True, "attic")
    assert "say which with --floor" in ips("survey one --out site")[1]


def test_a_bad_recording_does_not_cost_the_others_their_tracks(ips):
    Path("strange.csv").write_text("t,beacon,rssi\n0,nobody,-60\n1,nobody,-61\n")
    status, said = ips("localise strange.csv one --site site --out tracks")
    assert (status, list(map(str, contents("tracks")))) == (2, ["one.csv"])
    assert "strange.csv: nothing to locate by" in said


def test_a_site_surveyed_by_room_asks_for_the_bayes_filter(ips):
    simulation, heard = walk(0, 40.0)
    write_recording(Path("rooms"), heard, [Mark(m.t, cell=m.cell) for m in simulation.truth])
    assert "by room only" in ips("survey rooms --out by-room")[1]
    assert "needs the filter bayes" in ips("localise one --site by-room --filter pf --out t.csv")[1]
    assert ips("localise one --site by-room --out t.csv")[0] == 0
    assert read_track("t.csv")[-1].state == "tracking"


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("localize one", "did you mean 'localise'"),
        ("localise one --site site --out t.csv --start 1", "--start must be X,Y"),
        ("localise one --site site --out t.csv --start 300,200", "off the map"),
        ("localise one --site site --out t.csv --floor groud", "did you mean 'ground'"),
        ("localise one --site site --out t.csv --report r.pdf", "must end in .html or .png"),
        ("localise one two --site site --out t.csv", "name a folder"),
        ("localise one --site site --out one", "would overwrite or join a recording"),
        ("localise one --site site --fixes two/truth.csv --out two/truth.csv", "would overwrite"),
        ("localise one --site nowhere --out t.csv", "no site is there"),
        ("survey --out new", "nothing to survey"),
        ("survey --out new --room 4", "--room must be WIDTHxDEPTH"),
        ("survey --out new --map one/rssi.csv", "YAML beside it, or --length"),
        ("competition . site F1 trace --out plots", "unknown floor 'F1'"),
    ],
)
def test_bad_input_exits_2_with_one_line_and_writes_nothing(ips, line, complaint):
    before = contents(".")
    status, said = ips(line)
    assert (status, said.count("\n")) == (2, 1)
    assert complaint in said
    assert contents(".") == before


def test_the_site_of_format_1_opens_whole_and_locates_a_walk():
    (floor,) = load_site(FIXTURES / "site-format-1").floors
    assert set(floor.learned) == {"radio", "routes", "corners", "magnetic", "histograms"}
    assert (len(floor.beacons), len(floor.cells), floor.plan.resolution) == (8, 8, 0.1)
    simulation, heard = walk()
    for name in ("pf", "bayes"):
        assert errors(follow(heard, floor, filter=name, smooth=True), simulation.truth).mean() < 1.5


@pytest.mark.parametrize(
    "damage", [{"rows": 10**9}, {"x": np.nan}, {"ble_log_density": np.zeros(3)}]
)
def test_a_damaged_survey_is_refused_at_once(damage):
    floor = load_site(FIXTURES / "site-format-1").floor()
    damaged = replace(floor, learned={"radio": {**floor.learned["radio"], **damage}})
    with pytest.raises(IpsError, match="its survey is damaged"):
        Tracker(Site((damaged,)))


def test_recordings_are_added_to_a_stored_site_and_that_is_undone(ips):
    shutil.copytree(FIXTURES / "site-with-readings", "kept")
    before = Path("kept/site.yaml").read_bytes()
    Path("two/truth.csv").unlink()
    assert "no earlier site" in ips("survey --undo --out kept")[1]
    status, said = ips("survey two --add --out kept --report report.html")
    assert (status, "paths worked out: 1 of 1" in said, "have gone: none" in said) == (
        0,
        True,
        True,
    )
    assert "Recovered paths" in Path("report.html").read_text()
    assert Path("kept/site.yaml").read_bytes() != before
    assert ips("survey --undo --out kept")[0] == 0
    assert Path("kept/site.yaml").read_bytes() == before
    assert ips("localise one --site kept --out t.csv")[0] == 0
