"""The executables and live verbs, each in a process of its own."""

import re
import signal
import subprocess
import sys
import time
from itertools import islice
from pathlib import Path

import psutil
import pytest
from rclpy.serialization import serialize_message

from ips_fusion.measurements import Rssi
from ips_fusion.recordings.formats import open_recording, write_recording
from ips_fusion.recordings.messages import seconds
from ips_fusion.recordings.tracks import read_track
from ips_fusion.ros.io.endpoints import make
from ips_fusion.ros.io.topics import Topic
from ips_fusion.ros.launch.program import Program
from support.graph import EPOCH, PATIENCE, distance, walk

IPS = (sys.executable, "-m", "ips_fusion")
NODE_THEN_THREADS = """
import gc, pathlib
from ips_fusion.ros.nodes.programs import fusion_node
fusion_node()
gc.collect()
names = [each.read_text().strip() for each in pathlib.Path("/proc/self/task").glob("*/comm")]
print("threads left:", [name for name in names if name.startswith("dds.udp")])
"""


def program(executable, **parameters):
    return Program("ips_fusion", executable, "node", (parameters,))


def handles_sigterm(process):
    caught = re.search(r"SigCgt:\s*(\w+)", Path(f"/proc/{process.pid}/status").read_text())[1]
    return int(caught, 16) >> (signal.SIGTERM - 1) & 1


@pytest.mark.parametrize(
    ("executable", "moment"),
    [
        ("fusion_node", "starting"),
        ("fusion_node", "loading"),
        ("fusion_node", "running"),
        ("fleet_node", "running"),
        ("map_server", "running"),
    ],
)
def test_ctrl_c_at_any_moment_ends_it_quietly(graph, executable, moment):
    answers = graph.listen("map") if executable == "map_server" else graph.diagnostics()
    process = graph.start(program(executable))
    graph.until(
        {
            "starting": lambda: handles_sigterm(process),
            "loading": lambda: "demo site" in graph.output(process),
            "running": lambda: answers,
        }[moment]
    )
    for _ in range(3):
        process.send_signal(signal.SIGINT)
        time.sleep(0.01)
    assert process.wait(PATIENCE) == 0
    assert "Traceback" not in graph.output(process)


def test_after_a_failed_configure_ctrl_c_leaves_no_dds_thread_to_race_python_s_exit(graph):
    arguments = "--ros-args", "-p", "autostart:=false", "-p", "site:=/no/such/site"
    process = graph.start([sys.executable, "-c", NODE_THEN_THREADS, *arguments])
    assert not graph.change_state("configure")
    process.send_signal(signal.SIGINT)
    assert process.wait(PATIENCE) == 0
    assert "threads left: []" in graph.output(process)


def test_messages_that_cannot_be_read_do_not_end_the_node(graph):
    poses, process = graph.poses(), graph.start(program("fusion_node"))
    whole = serialize_message(make.scan([Rssi(EPOCH, "name", -60.0)]))
    for garbage in (whole.replace(b"name", b"\xff\xfe\xfd\xfc"), whole[:20]):
        graph.publish("beacons", garbage)
    rest = iter(walk(60)[0])
    graph.until(lambda: graph.send(islice(rest, 2)) or poses)
    assert process.poll() is None


def test_a_bad_site_ends_the_node_with_one_line(graph, tmp_path):
    process = graph.start(program("fusion_node", site=str(tmp_path / "café: 1")))
    assert process.wait(PATIENCE) == 2
    (line,) = graph.output(process).splitlines()
    assert "café: 1: no site is there" in line


def test_the_node_says_that_it_is_ready_before_any_input(graph):
    process = graph.start(program("fusion_node"))
    graph.until(lambda: "ready" in graph.output(process))
    assert "searching" not in graph.output(process)


def test_a_parameter_file_for_another_node_is_not_passed_over_in_silence(graph, tmp_path):
    (path := tmp_path / "nav2.yaml").write_text("amcl:\n  ros__parameters:\n    tag_x: 0.2\n")
    node = "from ips_fusion.ros.nodes.programs import fusion_node; fusion_node()"
    process = graph.start([sys.executable, "-c", node, "--ros-args", "--params-file", path])
    graph.until(lambda: "is ignored" in graph.output(process))
    assert "no section for /fusion" in graph.output(process)


def test_what_is_played_is_tracked_and_recorded(graph, tmp_path):
    measurements, truth, _ = walk(12)
    write_recording(tmp_path / "walk", measurements, truth)
    graph.fusion(["--ros-args", "-r", "__ns:=/tag"], use_sim_time=True)
    poses, clock = (
        graph.poses("/tag/pose"),
        graph.listen("/clock", Topic("rosgraph_msgs/msg/Clock", "")),
    )
    recorder = graph.start([*IPS, "record", "--out", tmp_path / "again.mcap", "--namespace", "tag"])
    graph.until(lambda: graph.probe.count_subscribers("/tag/status"))
    player = graph.start([*IPS, "play", tmp_path / "walk", "--rate", 2, "--namespace", "tag"])
    graph.until(lambda: player.poll() is not None and poses)
    recorder.send_signal(signal.SIGINT)
    assert (player.returncode, recorder.wait(PATIENCE)) == (0, 0)
    assert distance(poses[-1], truth[-1]) < 4
    assert EPOCH <= seconds(clock[0].clock) < EPOCH + 5
    assert EPOCH + 11 < seconds(clock[-1].clock) <= EPOCH + 12
    again = open_recording(tmp_path / "again.mcap")
    # DDS may connect a second listener seconds late, but from then on nothing may be missing.
    for recorded, played in ((again.measurements(), measurements), (again.truth(), truth)):
        stamps = [
            [each.t for each in items if each.t > EPOCH + 9.05] for items in (recorded, played)
        ]
        assert stamps[0] == pytest.approx(stamps[1], abs=1e-6)
    assert len(read_track(tmp_path / "again.mcap")) > 10


def test_play_loops_until_ctrl_c(graph, tmp_path):
    write_recording(tmp_path / "walk", [Rssi(EPOCH + t / 10, "a", -60.0) for t in range(3)], [])
    stamps = graph.listen("beacons", convert=lambda scan: scan.header.stamp)
    player = graph.start([*IPS, "play", tmp_path / "walk", "--loop"])
    graph.until(lambda: stamps.count(make.time(EPOCH + 0.2)) > 1)
    player.send_signal(signal.SIGINT)
    assert player.wait(PATIENCE) == 0


def test_recording_nothing_is_an_error_and_leaves_no_bag(graph, tmp_path):
    recorder = graph.start([*IPS, "record", "--out", tmp_path / "bag", "--duration", 0.1])
    assert recorder.wait(PATIENCE) == 2
    assert "nothing was heard" in graph.output(recorder)
    assert not list(tmp_path.iterdir())


def test_the_demo_tracks_a_simulated_walker_and_leaves_nothing_running(tmp_path):
    command = [*IPS, "demo", "--out", tmp_path, "--duration", "8"]
    children = set()
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as demo:
        while len(children) < 3 and demo.poll() is None:
            children = set(demo.children())
            time.sleep(0.1)
        said = demo.communicate(timeout=PATIENCE)[0]
    assert demo.returncode == 0
    assert 0 < float(re.search(r"unknown start: ([\d.]+) m \(\d+ points, simulated", said)[1]) < 4
    assert "simulated" in (tmp_path / "report.html").read_text().lower()
    assert len(read_track(tmp_path / "track.csv")) > 20
    assert len(children) == 3
    assert not any(child.is_running() for child in children)
