"""The Bluetooth node, with the real bleak, against a stand-in BlueZ on a private D-Bus."""

import math
import signal
import sys
import time
from dataclasses import replace

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.parameter import Parameter

from ips_driver.bluetooth.node import BluetoothNode
from ips_fusion.measurements import Odometry, Rssi
from ips_fusion.recordings.messages import seconds
from ips_fusion.ros.board_simulator.adverts import on_air
from ips_fusion.ros.launch.program import Program
from ips_fusion.simulation.scenario import simulate
from support.bluez import stand_in_bluez
from support.graph import demo_site, open_graph

MAC, OTHER_MAC = "28:cd:c1:00:00:0a", "28:cd:c1:00:00:0b"
IBEACON = "7c1e5a90-3b64-4d2f-9a57-e08d41b6c3f2:1:2"
EDDYSTONE = "00112233445566778899:aabbccddeeff"
PROGRAM = Program("ips_driver", "bluetooth_node", "bluetooth")


@pytest.fixture
def bluez(monkeypatch):
    with stand_in_bluez(monkeypatch) as running:
        yield running


@pytest.fixture
def graph(bluez, tmp_path):
    with open_graph(tmp_path) as opened:
        yield opened


class Receiver:
    def __init__(self, graph, bluez, **parameters):
        self._graph, self._bluez = graph, bluez
        self._scans = graph.listen("beacons", reliable=True)
        self._diagnostics = graph.diagnostics()
        overrides = [Parameter(name, value=value) for name, value in parameters.items()]
        graph.add(BluetoothNode(parameter_overrides=overrides))

    def says(self, words):
        def status():
            found = self._diagnostics.get("bluetooth: adapter")
            return found if found and words in found.message else None

        self._diagnostics.clear()
        return self._graph.until(status)

    def scans(self):
        self._graph.until(lambda: self._bluez.scanning)
        return self.says("scanning on")

    def hear(self, rssi, name=IBEACON, address=MAC):
        self._bluez.hear(address, rssi, on_air(address, name)[1])

    def readings(self):
        """All since the last call. A new transmitter, heard last, shows that no more will come."""

        def heard():
            return [(r.address, r.id, r.rssi) for scan in self._scans for r in scan.readings]

        self.hear(-99, address=(last := time.time_ns().to_bytes(8, "big")[2:].hex(":")))
        self._graph.until(lambda: heard() and heard()[-1][0] == last)
        readings = heard()[:-1]
        self._scans.clear()
        return readings


@pytest.mark.parametrize("name", [IBEACON, EDDYSTONE, "0x1701", ""])
def test_every_advertisement_arrives_however_little_it_differs(graph, bluez, name):
    receiver = Receiver(graph, bluez)
    assert receiver.scans().level == DiagnosticStatus.OK
    levels = [-60, -60, -61, -61, -59, -75, -75]
    for rssi in [*levels, 127]:
        receiver.hear(rssi, name)
    assert receiver.readings() == [(MAC, name, rssi) for rssi in levels]


def test_a_cached_level_is_not_a_reading(graph, bluez):
    bluez.remember(OTHER_MAC, RSSI=-40)
    receiver = Receiver(graph, bluez)
    receiver.scans()
    bluez.change(OTHER_MAC, Connected=True)
    bluez.remember("28:cd:c1:00:00:0c")
    receiver.hear(-60)
    bluez.change(MAC, Name="hall", Alias="hall")
    bluez.change(MAC, Connected=True)
    receiver.hear(-40, "", OTHER_MAC)
    assert receiver.readings() == [(MAC, IBEACON, -60), (OTHER_MAC, "", -40)]


def test_a_beacon_with_two_kinds_of_frame_is_named_by_each_in_turn(graph, bluez):
    receiver = Receiver(graph, bluez)
    receiver.scans()
    names = [IBEACON, EDDYSTONE] * 3
    for name in names:
        receiver.hear(-60, name)
    assert receiver.readings() == [(MAC, name, -60) for name in names]


@pytest.mark.parametrize(
    ("experimental", "count", "words"), [(True, 3, "all reported"), (False, 1, "may drop")]
)
def test_a_monitor_stops_the_radio_dropping_repeats(graph, bluez, experimental, count, words):
    bluez.drops_repeats, bluez.experimental = True, experimental
    receiver = Receiver(graph, bluez)
    assert words in {each.key: each.value for each in receiver.scans().values}["repeats"]
    for _ in range(3):
        receiver.hear(-60)
    assert len(receiver.readings()) == count


def restart(bluez, allowed=True):
    stop_bus(bluez)
    bluez.daemon.allow(allowed)
    bluez.daemon.start()
    start_bluez(bluez)


def stop_bus(bluez):
    bluez.crash()
    bluez.daemon.stop()


def start_bluez(bluez):
    bluez.start()
    bluez.plug_in()


MISHAPS = {
    "no Bluetooth adapter": (lambda bluez: bluez.unplug(), lambda bluez: bluez.plug_in("hci1")),
    "hci0 is off": (lambda bluez: bluez.power(False), lambda bluez: bluez.power(True)),
    "BlueZ is not running": (lambda bluez: bluez.crash(), start_bluez),
    "no system D-Bus": (stop_bus, restart),
    "no permission": (lambda bluez: restart(bluez, allowed=False), restart),
}


@pytest.mark.parametrize("words", MISHAPS)
def test_a_mishap_is_named_at_the_start_or_later_and_scanning_resumes(graph, bluez, words):
    spoil, mend = MISHAPS[words]
    spoil(bluez)
    receiver = Receiver(graph, bluez)
    for again in (True, False):
        assert receiver.says(words).level == DiagnosticStatus.ERROR
        mend(bluez)
        receiver.scans()
        receiver.hear(-60)
        assert receiver.readings() == [(MAC, IBEACON, -60)]
        if again:
            spoil(bluez)


def test_scanning_resumes_after_the_briefest_loss_of_power(graph, bluez):
    receiver = Receiver(graph, bluez)
    receiver.scans()
    bluez.power(False)
    bluez.power(True)
    receiver.scans()
    assert receiver.says("nothing is heard").level == DiagnosticStatus.WARN


@pytest.mark.parametrize(
    ("wanted", "words"),
    [
        ("auto", "scanning on hci1"),
        ("hci2", "scanning on hci2"),
        ("b8:27:eb:00:00:a2", "scanning on hci2"),
        ("hci7", "no Bluetooth adapter 'hci7'; there is hci0, hci1, hci2"),
    ],
)
def test_the_adapter_is_the_one_asked_for_or_the_first_that_is_on(graph, bluez, wanted, words):
    bluez.power(False)
    bluez.plug_in("hci1")
    bluez.plug_in("hci2")
    Receiver(graph, bluez, adapter=wanted).says(words)
    assert bluez.scanning == (f"/org/bluez/{words[-4:]}" if "scanning" in words else None)


def test_without_bleak_the_program_says_how_to_get_it(graph):
    code = "import sys, ips_driver.bluetooth_node as n; sys.modules['bleak'] = None; n.main()"
    process = graph.start([sys.executable, "-c", code])
    assert process.wait(60) == 2
    assert "pip install" in graph.output(process)


def test_beacons_and_odometry_localise_a_robot_from_an_unknown_start(graph, bluez):
    drive = simulate(demo_site().floor(), duration=15, route=[(1, 6), (19, 6)], carrier="robot")
    graph.fusion()
    poses = graph.poses()
    node = graph.start(PROGRAM)
    stamps = graph.listen("beacons", convert=lambda scan: seconds(scan.header.stamp))
    graph.until(lambda: bluez.scanning and graph.probe.count_publishers("beacons"))
    graph.publisher("odom")

    zero = time.time()
    for each in drive.measurements:
        graph.until(lambda due=zero + each.t: time.time() >= due)
        if isinstance(each, Rssi):
            address, data = on_air(each.transmitter, each.alias)
            bluez.hear(address.hex(":"), round(each.dbm), data)
        elif isinstance(each, Odometry):
            graph.send([replace(each, t=zero + each.t)])
    graph.until(lambda: poses and poses[-1].t > zero + 14)
    node.send_signal(signal.SIGINT)

    t, x, y = np.array([(zero + mark.t, mark.x, mark.y) for mark in drive.truth]).T
    settled = [pose for pose in poses if pose.t > zero + 8]
    errors = [math.hypot(p.x - np.interp(p.t, t, x), p.y - np.interp(p.t, t, y)) for p in settled]
    assert np.ptp(x) > 5
    assert np.mean(errors) < 2.0
    assert zero < stamps[0] < stamps[-1] < time.time()
    assert (node.wait(30), bluez.scanning) == (0, None)
    assert graph.output(node).strip().endswith("scanning on hci0")
