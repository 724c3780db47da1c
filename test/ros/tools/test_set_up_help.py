"""`ips doctor` and `ips calibrate --record`, as programs beside a simulated tag."""

import sys
import time

from ips_fusion.diagnosis.calibration import calibrate
from ips_fusion.measurements import Range
from ips_fusion.ros.io.endpoints import make
from ips_fusion.ros.launch.program import Program
from ips_fusion.simulation.demo_site import DEMO_SITE
from support.graph import demo_site


def test_doctor_and_calibrate_hear_a_tag_that_has_no_driver(graph, tmp_path):
    def ips(*arguments):
        process = graph.start(
            [sys.executable, "-m", "ips_fusion", *arguments, "--namespace", "tag"]
        )
        graph.until(lambda: process.poll() is not None, patience=30)
        return graph.output(process)

    graph.start(Program("ips_fusion", "board_simulator", "board_simulator", namespace="tag"))
    graph.until(lambda: graph.probe.count_publishers("tag/truth"), patience=30)
    names = [beacon.id for beacon in demo_site().floor().beacons]

    report = ips("doctor", "--site", DEMO_SITE, "--seconds", 2)
    assert "ok       the IMU sends" in report
    assert "no driver is running" in report
    assert all(f'# "{name}" is in the site' in report for name in names)

    table = tmp_path / "readings.csv"
    for distance in (1, 2):
        arguments = ("--beacon", names[4].upper(), "--record", distance, "--seconds", 1)
        assert "added" in ips("calibrate", table, *arguments)
    (fit,) = calibrate(table)
    assert (fit.beacon, fit.distances) == (names[4], 2)


def test_doctor_hears_ranges_in_millimetres(graph):
    doctor = graph.start([sys.executable, "-m", "ips_fusion", "doctor", "--seconds", 2])
    publisher, scan = graph.publisher("ranges"), make.scan([Range(1.0, "u105", 2955.0)])
    graph.until(lambda: publisher.publish(scan) or doctor.poll() is not None)
    assert doctor.returncode == 1
    assert "anchor 'u105' is 2955.00 m away" in graph.output(doctor)
    assert "millimetres" in graph.output(doctor)
    assert "no beacon is heard" not in graph.output(doctor)


def test_doctor_listens_for_its_whole_time_after_a_late_first_message(graph):
    doctor = graph.start([sys.executable, "-m", "ips_fusion", "doctor", "--seconds", 6])
    publisher = graph.publisher("ranges")
    for pause, anchor in ((6, "first"), (4, "second")):
        time.sleep(pause)
        publisher.publish(make.scan([Range(1.0, anchor, 3.0)]))
    graph.until(lambda: doctor.poll() is not None)
    assert "2 transmitter(s) heard" in graph.output(doctor)
