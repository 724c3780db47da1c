import os
import sys
import time
from collections import Counter
from dataclasses import replace

import pytest
from click.testing import CliRunner

from ips_fusion.cli.doctor import command
from ips_fusion.diagnosis import computer
from ips_fusion.diagnosis.beacons import check_beacons, site_lines, summarise
from ips_fusion.diagnosis.findings import Finding
from ips_fusion.diagnosis.graph import Observation, check_graph
from ips_fusion.diagnosis.site import check_site
from ips_fusion.diagnosis.tag import TagInfo
from ips_fusion.measurements import Rssi
from ips_fusion.simulation.demo_site import DEMO_SITE
from ips_fusion.site.model import Beacon, Floor, Site
from ips_fusion.site.storage import load_site

MAC_A, MAC_B, MAC_C = (f"10:20:30:40:50:5{digit}" for digit in "789")
READINGS = [
    Rssi(0, MAC_A, -70, alias="0x1701"),
    Rssi(0, MAC_B, -60, alias="0x1701"),
    Rssi(0, MAC_C, -80),
    Rssi(0, MAC_C, -82, alias="0x1703"),
]


def faults(findings):
    return [f"{f.level}: {f.text}; {f.remedy}" for f in findings if f.level != "ok"]


def listing(*names):
    return Site((Floor("ground", beacons=tuple(Beacon(name, 0, 0) for name in names)),))


def test_a_port_without_permission_names_the_group_to_join(tmp_path, monkeypatch):
    (tmp_path / "ttyACM0").touch()
    assert faults(computer.check_port(None, tmp_path)) == []
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may open anything
    (fault,) = faults(computer.check_port(None, tmp_path))
    assert "error: no permission on" in fault
    assert "usermod -aG" in fault
    assert "-aG root" not in fault


def test_a_missing_port_is_an_error_only_if_it_was_named(tmp_path):
    assert faults(computer.check_port(None, tmp_path))[0].startswith("warning: no USB serial port")
    assert faults(computer.check_port(tmp_path / "ttyACM3"))[0].startswith("error")


def test_an_agent_is_found_among_the_processes(tmp_path):
    (tmp_path / "12").mkdir()
    for name, found in (("bash", False), ("micro_ros_agent", True)):
        (tmp_path / "12" / "comm").write_text(f"{name}\n")
        assert computer.agent_is_running(tmp_path) == found


def test_a_bad_domain_is_named(monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "robot")
    assert computer.obstacle_to_ros().text == "ROS_DOMAIN_ID is 'robot'"


def test_without_ros_the_site_is_still_checked(monkeypatch):
    monkeypatch.setitem(sys.modules, "rclpy", None)
    output = CliRunner().invoke(command, ["--site", str(DEMO_SITE)]).output
    assert "live topics are out of reach" in output
    assert "8 listed beacon(s)" in output
    assert "Live topics" not in output


def test_a_sites_slips_are_named():
    site = load_site(DEMO_SITE)
    assert faults(check_site(site)) == []
    beacons = (Beacon("hall", 1, 1), Beacon("0x1701", 2, 2), Beacon(MAC_A, 300, 300))
    line, name, outside = faults(check_site(Site((replace(site.floor(), beacons=beacons),))))
    assert "in one line" in line
    assert "no tag can hear 'hall'" in name
    assert "off the plan" in outside and f"{MAC_A} is at (300, 300)" in outside


@pytest.mark.parametrize(
    ("seen", "agent", "fault"),
    [
        (Observation(), False, "no micro-ROS agent"),
        (Observation(domain=7), True, "ips tag set domain=7"),
        (Observation(tags={"/tag2"}), True, "pass --namespace /tag2"),
        (Observation(tags={"/"}), True, "nothing arrives"),
        (Observation(messages=Counter(["board/status"])), True, "its IMU is silent"),
        (Observation(messages=Counter(["board/imu"]), imu_rate=100), True, "no driver is running"),
        (Observation(messages=Counter(["imu/data", "pose"]), imu_rate=5), False, "only 5 samples"),
        (Observation(messages=Counter(["odom"])), False, "no poses"),
    ],
)
def test_a_graphs_fault_is_named(seen, agent, fault):
    assert fault in faults(check_graph(seen, agent))[0]


@pytest.mark.parametrize(
    ("info", "fault"),
    [
        (TagInfo("0.2.0", "brownout", 12), "started 12 s ago: its supply sagged; charge"),
        (TagInfo("0.2.0", "watchdog", 12), "a task was stuck"),
        (TagInfo("0.2.0", "crash", 12), "its firmware crashed"),
        (TagInfo("0.2.0", "unknown", 12, 6.5, True), "battery is low, at 6.50 V"),
    ],
)
def test_a_tags_restart_and_battery_are_explained(info, fault):
    seen = Observation(messages=Counter(["board/imu", "pose"]), imu_rate=125, info=info)
    (found,) = faults(check_graph(seen, True))
    assert fault in found


def test_a_receivers_complaint_is_passed_on_though_nothing_is_heard():
    seen = Observation(complaints={"bluetooth: adapter": Finding("warning", "hci0 is off")})
    assert "hci0 is off" in faults(check_graph(seen, False))[-1]


def test_a_healthy_graph_has_no_fault():
    seen = Observation(messages=Counter(["board/imu", "imu/data", "pose"]), imu_rate=25)
    assert faults(check_graph(seen, False)) == []


def test_heard_beacons_paste_into_a_site_by_mac_where_they_share_an_id(tmp_path):
    lines = [
        line.replace("X, y: Y, z: Z", "1, y: 2, z: 2") for line in site_lines(summarise(READINGS))
    ]
    text = "format_version: 1\nfloors:\n  - name: ground\n    beacons:\n      "
    (tmp_path / "site.yaml").write_text(text + "\n      ".join(lines))
    site = load_site(tmp_path)
    assert [beacon.id for beacon in site.floor().beacons] == [MAC_B, MAC_A, "0x1703"]
    assert faults(check_beacons(summarise(READINGS), site)) == []


def test_a_beacon_that_the_site_lists_is_not_offered_again():
    site = Site((Floor("ground", beacons=(Beacon(MAC_A, 1, 2),)),))
    lines = list(site_lines(summarise(READINGS), site))
    assert [line[0] for line in lines] == ["-", "#", "-"]
    assert MAC_A in lines[1]


def test_a_crowd_of_strangers_is_summed_up_quickly():
    readings = [Rssi(0, f"phone{n}", -70, alias=f"id{n // 2}") for n in range(40_000)]
    began = time.process_time()
    assert sum(each.shares_id for each in summarise(readings)) == len(readings)
    assert time.process_time() - began < 3


def test_a_listed_id_that_is_shared_or_never_heard_is_named():
    shared, unheard = faults(check_beacons(summarise(READINGS), listing("0x1701", MAC_C, "0x1704")))
    assert shared.startswith("error: 2 beacons share the id 0x1701")
    assert shared.endswith(f"{MAC_A}, {MAC_B}")
    assert unheard.startswith("warning: 0x1704 is in the site, but was never heard")
