import math
import signal
import time

import pytest
from rclpy.parameter import Parameter

from ips_driver.node import DriverNode
from ips_driver.parameters import ParameterError
from ips_fusion.measurements import Imu, ImuReset, Rssi
from ips_fusion.recordings.formats import write_recording
from ips_fusion.recordings.messages import seconds, to_measurements
from ips_fusion.ros.board_simulator.batches import SimulatedBoard
from ips_fusion.ros.io.topics import BOARD
from ips_fusion.ros.launch.program import Program
from support.graph import demo_site, walk

DRIVER = Program("ips_driver", "driver_node", "driver")


def simulator(**parameters):
    return Program("ips_fusion", "board_simulator", "board_simulator", (parameters,))


def driver(graph, **parameters):
    overrides = [Parameter(name, value=value) for name, value in parameters.items()]
    return graph.add(DriverNode(parameter_overrides=overrides))


def level(t, north=False):
    return Imu(t, (1.0, 0.0, 9.75), (0.0, 0.0, 0.5), (0.0, 0.0, 0.0, 1.0), north)


@pytest.mark.parametrize("reliable", [False, True])
def test_batches_become_standard_messages(graph, reliable):
    driver(graph, mount_yaw=math.pi / 2, mount_roll=0, frame_id="tag")
    imu, resets, scans = (
        graph.listen(n, reliable=True) for n in ("imu/data", "imu/reset", "beacons")
    )
    diagnostics = graph.diagnostics()
    reading = Rssi(0.02, "28:cd:c1:00:00:0a", -70.0, alias="0x1701")
    sensed = [level(0.0), reading, ImuReset(0.03), level(0.04, north=True)]
    for _, topic, message in SimulatedBoard().batches(sensed):
        graph.publisher(topic, BOARD[topic], reliable=reliable).publish(message)
    graph.until(lambda: len(imu) == 2 and resets and scans)

    assert imu[0].header.frame_id == "tag"
    assert seconds(imu[0].header.stamp) == pytest.approx(time.time(), abs=10)
    first, second = (to_measurements("imu/data", message)[0] for message in imu)
    assert first.accel == pytest.approx((0, 1, 9.75))
    assert first.gyro == pytest.approx((0, 0, 0.5))
    assert first.orientation == pytest.approx((0, 0, -math.sqrt(0.5), math.sqrt(0.5)))
    assert (first.north_referenced, second.north_referenced) == (False, True)
    assert list(imu[0].linear_acceleration_covariance) == [0.09, 0, 0, 0, 0.09, 0, 0, 0, 0.09]
    assert first.t < seconds(resets[0].stamp) < second.t
    (heard,) = scans[0].readings
    assert (heard.address, heard.id, heard.rssi) == (reading.transmitter, "0x1701", -70)
    graph.until(lambda: "driver: board" in diagnostics)
    graph.until(lambda: any("0x1701" in each.key for each in diagnostics["driver: board"].values))


def test_every_parameter_has_a_description_and_every_number_a_range(graph):
    node = driver(graph)
    own = set(node._parameters) - {"use_sim_time", "start_type_description_service"}
    for descriptor in node.describe_parameters(sorted(own)):
        assert descriptor.description
        assert descriptor.floating_point_range or descriptor.name == "frame_id"


@pytest.mark.parametrize(
    ("name", "value"),
    [("mount_yaw", 90), ("mount_yaw", math.nan), ("mount_yaw", "up"), ("frame_id", 3)],
)
def test_a_bad_parameter_is_named(graph, name, value):
    with pytest.raises(ParameterError, match=f"^{name} must be"):
        driver(graph, **{name: value})


def test_the_simulator_sends_its_walk_through_the_driver_and_both_end_cleanly(graph):
    samples, scans = graph.listen("imu/data"), graph.listen("beacons")
    driving = graph.start(DRIVER)
    graph.until(lambda: all(map(graph.probe.count_publishers, ("/imu/data", "/beacons"))), 30)
    sending = graph.start(simulator(duration=2, seed=3))
    graph.until(lambda: sending.poll() is not None, patience=30)
    driving.send_signal(signal.SIGINT)

    assert (sending.returncode, driving.wait(10), graph.output(driving)) == (0, 0, "")
    assert len(samples) > 100
    assert {r.id for s in scans for r in s.readings} == {b.id for b in demo_site().floor().beacons}


def test_the_simulator_sends_its_truth_on_the_clock_of_the_driver_s_samples(graph):
    samples, truth = graph.listen("imu/data"), graph.listen("truth", "clicked_point", reliable=True)
    # The simulator waits for the driver alone, and DDS may find another process 3 s later.
    driver(graph)
    sending = graph.start(simulator(duration=2, seed=3))
    graph.until(lambda: sending.poll() is not None, patience=30)

    last = walk(2, seed=3)[1][-1]
    assert (truth[-1].point.x, truth[-1].point.y) == pytest.approx((last.x, last.y), abs=0.2)
    assert seconds(truth[-1].header.stamp) == pytest.approx(
        seconds(samples[-1].header.stamp), abs=0.3
    )


def test_the_simulator_sends_a_recording_and_says_what_it_leaves_out(graph, tmp_path):
    readings = [Rssi(50 + n / 10, name, -60.0) for n in range(10) for name in ("0x1701", "hall")]
    write_recording(tmp_path / "walk", readings, [])
    driver(graph)
    scans = graph.listen("beacons")
    sending = graph.start(simulator(recording=str(tmp_path / "walk")))
    graph.until(lambda: sending.poll() is not None, patience=30)
    assert {reading.id for scan in scans for reading in scan.readings} == {"0x1701"}
    assert graph.output(sending).count("'hall', which is no MAC or beacon id") == 1
