"""Follow the manual as a reader would, with simulated stand-ins for the reader's own files."""

import json
import math
import runpy
import shutil
import sys
from collections import Counter
from itertools import pairwise
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from ips_fusion import Rssi, load_site, open_recording
from ips_fusion.cli.main import VERBS, ips
from ips_fusion.declarations import declarations
from ips_fusion.evaluation.errors import evaluate
from ips_fusion.recordings.tracks import read_track
from ips_fusion.ros.launch.options import parse
from ips_fusion.simulation.demo_site import DEMO_SITE
from ips_fusion.simulation.scenario import simulate
from support.manual import LAUNCH_FILES, PAGES, ROOT, TypedFile, blocks, commands, read

DOCS = ROOT / "docs"
CHECKOUT_VERBS = {"test", "bench", "exec"}
LIVE = {"demo", "web", "play", "record", "doctor", "--record"}  # test/ros runs these
LIVE |= {"tag"}  # test/firmware runs this, on a pseudo-terminal
ONE_PROCESS = {verb: {"jobs": 1} for verb in VERBS}  # forking beside DDS's threads is unsafe
TRACE = "5dd9e7aac5b77e0006b1732b"


@pytest.fixture(autouse=True)
def _scratch_checkout(tmp_path, monkeypatch):
    for name in ("examples", "ips_fusion"):
        (tmp_path / name).symlink_to(ROOT / name)
    monkeypatch.chdir(tmp_path)


def run(*words):
    result = CliRunner().invoke(ips, words, catch_exceptions=False, default_map=ONE_PROCESS)
    assert result.exit_code == 0, f"{words}: {result.output}"
    print(result.output, end="")


def is_offline(command):
    return command[0] == "ips" and command[1] in VERBS and LIVE.isdisjoint(command)


def follow(page):
    for command in commands(page):
        if isinstance(command, TypedFile):
            Path(command.name).write_text(command.text)
        elif command[0] == "python":
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(sys, "argv", command[1:])
                runpy.run_path(command[1], run_name="__main__")
        elif is_offline(command):
            expanded = ([*map(str, Path().glob(w))] if "*" in w else [w] for w in command[1:])
            run(*(word for words in expanded for word in words))
            flags = dict(pairwise(command))
            assert all(Path(flags[flag]).exists() for flag in flags.keys() & {"--out", "--report"})


def mean_error(track, recording):
    return evaluate(read_track(Path(track)), open_recording(recording).truth()).errors.mean()


def heard(seed, duration):
    """The readings of a simulated walk, each with the truth at its time."""
    walk = simulate(load_site(DEMO_SITE).floor(), seed=seed, duration=duration, imu="none")
    readings = (each for each in walk.measurements if isinstance(each, Rssi))
    return [(each, walk.truth[int(each.t * 10)]) for each in readings]


def give_competition_data():
    floor = Path("indoor-location-competition-20/data/site1/F1")
    (floor / "path_data_files").mkdir(parents=True)
    outline = {"type": "Polygon", "coordinates": [[[0, 0], [2, 0], [2, 1], [0, 1], [0, 0]]]}
    (floor / "geojson_map.json").write_text(json.dumps(outline))
    (floor / "floor_info.json").write_text('{"map_info": {"width": 20, "height": 12}}')
    for name, seed, duration in ((TRACE, 1, 10), ("other", 2, 60)):
        lines = []
        for reading, mark in heard(seed, duration):
            ms = 1_600_000_000_000 + round(1000 * reading.t)
            uuid, major, minor = reading.transmitter.split(":")
            advert = uuid, major, minor, -60, reading.dbm, 1.0, f"28:CD:C1:00:00:0{minor}", ms
            lines += [(ms, "TYPE_WAYPOINT", mark.x, mark.y), (ms, "TYPE_BEACON", *advert)]
        text = "".join("\t".join(map(str, line)) + "\n" for line in lines)
        (floor / "path_data_files" / f"{name}.txt").write_text(text)


def give_room_survey():
    rows = (f"{r.t},{r.transmitter},{r.dbm},{mark.cell}\n" for r, mark in heard(0, 60))
    Path("rooms.csv").write_text("t,beacon,rssi,cell\n" + "".join(rows))


def give_plan():
    shutil.copy(DEMO_SITE / "ground.png", "plan.png")


def test_every_page_with_offline_commands_is_followed_below():
    pages = {page.name for page in PAGES if any(map(is_offline, commands(page)))}
    assert pages == {
        f"{name}.md" for name in ["hardware", "nav2", "person", "python", "recordings", "site"]
    }


def test_the_hardware_page_calibrates_a_beacon(capsys):
    rows = (f"{metres},{-60 - 20 * math.log10(metres)}\n" for metres in (0.5, 1, 2, 3, 5))
    Path("readings.csv").write_text("distance,rssi\n" + "".join(rows))
    follow(DOCS / "hardware.md")
    assert "rssi_1m: -60" in capsys.readouterr().out


def test_the_person_page_makes_a_site_on_which_a_walker_is_tracked():
    give_plan()
    run("simulate", "--out", "walk.mcap", "--duration", "30", "--route", "1,6 19,6")
    follow(DOCS / "person.md")
    run("simulate", "--site", "my-site", "--out", "test", "--duration", "60")
    run("localise", "test", "--site", "my-site", "--out", "track.csv")
    assert mean_error("track.csv", "test") < 2


def test_the_robot_page_leads_from_a_map_to_a_tracked_drive():
    shutil.copy(DEMO_SITE / "ground.png", ".")
    shutil.copy(DEMO_SITE / "ground.yaml", "map.yaml")
    rows = (f"{b.id},{b.x},{b.y},{b.z}\n" for b in load_site(DEMO_SITE).floor().beacons)
    Path("beacons.csv").write_text("beacon,x,y,z\n" + "".join(rows))
    follow(DOCS / "nav2.md")
    assert read_track(Path("track.csv"))[-1].state == "tracking"
    assert mean_error("track.csv", "drive.mcap") < 1.5


def test_the_recordings_page_leads_from_a_beacon_list_to_a_track():
    give_competition_data()
    follow(DOCS / "recordings.md")
    assert mean_error("track.csv", "walk") < 1.5
    assert {each.suffix for each in Path("plots").glob(f"{TRACE}.*")} == {".csv", ".png", ".html"}


def test_the_site_page_leads_from_a_picture_to_a_track():
    give_plan()
    give_room_survey()
    follow(DOCS / "site.md")
    ground, first = load_site("my-site").floors
    assert (len(ground.beacons), len(ground.cells), len(first.beacons)) == (6, 3, 3)
    assert "radio" in ground.learned
    assert mean_error("track.csv", "test.mcap") < 2
    run("localise", "rooms.csv", "--site", "rooms-site", "--out", "rooms-track.csv")
    assert len({row.cell for row in read_track(Path("rooms-track.csv"))}) > 1


def test_the_example_names_the_rooms_of_its_walk(capsys):
    follow(DOCS / "python.md")
    said = capsys.readouterr().out
    marks = Counter(mark.cell for mark in open_recording("walk").truth())
    rooms = [room for room, count in marks.items() if count > 30]  # three seconds' stay
    assert len(rooms) > 1
    assert [room for room in rooms if f" s: {room}, at" not in said] == []


def test_the_python_pages_own_code_finds_the_tag(capsys):
    (code,) = blocks(DOCS / "python.md", "python")
    exec(code, {})
    assert capsys.readouterr().out.endswith("tracking\n")


def everywhere(program):
    return [each for page in PAGES for each in commands(page) if each[0] == program]


def test_every_ips_command_has_flags_that_exist():
    lines = [words for _, *words in everywhere("ips") if words[0] not in CHECKOUT_VERBS]
    assert lines
    for verb, *words in lines:
        assert verb in VERBS
        ips.get_command(click.Context(ips), verb).make_context(verb, words)


def test_every_executable_that_a_page_runs_from_a_checkout_is_installed():
    paths = [Path(words[2]) for words in everywhere("ips") if words[1] == "exec"]
    installed = [path for path in paths if path.parts[0] == ".ips"]
    assert installed
    for path in installed:
        assert f'"{path.name} = ' in read(ROOT / path.parent.name / "setup.py")


def test_every_launch_command_has_arguments_that_exist():
    lines = everywhere("ros2")
    assert lines
    for _, _, _, file, *words in lines:
        options = LAUNCH_FILES[file]
        defaults = {name: str(each.default) for name, each in declarations(options).items()}
        given = dict(word.split(":=") for word in words)
        assert given.keys() <= defaults.keys()
        parse(options, defaults | given)
