"""The driver node: `board/*` in; `imu/data`, `imu/reset`, `beacons` and diagnostics out."""

import math
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu
from std_msgs.msg import Header

from ips_driver.health import Verdict
from ips_driver.parameters import Parameters, declare_parameters
from ips_driver.receiver import ReceiverNode, stamp
from ips_driver.translator import Sample, Translator
from ips_msgs.msg import BoardAdverts, BoardImu, BoardInfo, BoardStatus

BOARD_QOS = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
ARBITRARY_YAW_VARIANCE = math.pi**2 / 3  # of an angle that is uniform on the circle


class DriverNode(ReceiverNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("driver", "board", **options)
        self._settings = declare_parameters(self, Parameters)
        self._translator = Translator(self._settings.mounting)
        self._imu = self._imu_template()
        self._samples = self.create_publisher(Imu, "imu/data", 200)
        self._resets = self.create_publisher(Header, "imu/reset", 10)
        self.create_subscription(BoardImu, "board/imu", self._on_imu, BOARD_QOS)
        self.create_subscription(BoardAdverts, "board/adverts", self._on_adverts, BOARD_QOS)
        self.create_subscription(BoardStatus, "board/status", self._on_status, BOARD_QOS)
        self.create_subscription(BoardInfo, "board/info", self._on_info, BOARD_QOS)

    def _header(self, t: float) -> Header:
        return Header(stamp=stamp(t), frame_id=self._settings.frame_id)

    def _imu_template(self) -> Imu:
        """One message serves every sample: building it costs more than publishing it."""
        settings = self._settings
        imu = Imu(header=self._header(0.0))
        imu.orientation_covariance[::4] = settings.orientation_stddev**2
        imu.angular_velocity_covariance[::4] = settings.angular_velocity_stddev**2
        imu.linear_acceleration_covariance[::4] = settings.linear_acceleration_stddev**2
        return imu

    def _on_imu(self, batch: BoardImu) -> None:
        reset_at, samples = self._translator.imu(batch, self._now())
        if reset_at is not None:
            self.get_logger().warning("the IMU restarted")
            self._resets.publish(self._header(reset_at))
        for sample in samples:
            self._publish_sample(sample)

    def _publish_sample(self, sample: Sample) -> None:
        imu = self._imu
        accel, gyro, turn = imu.linear_acceleration, imu.angular_velocity, imu.orientation
        imu.header.stamp = stamp(sample.t)
        accel.x, accel.y, accel.z = sample.accel
        gyro.x, gyro.y, gyro.z = sample.gyro
        turn.x, turn.y, turn.z, turn.w = sample.orientation
        variance = imu.orientation_covariance
        variance[8] = variance[0] if sample.north_referenced else ARBITRARY_YAW_VARIANCE
        self._samples.publish(imu)

    def _on_adverts(self, batch: BoardAdverts) -> None:
        heard = self._translator.adverts(batch, self._now())
        self._publish_readings(heard, self._settings.frame_id)

    def _on_status(self, status: BoardStatus) -> None:
        self._translator.status(status, self._now())

    def _on_info(self, info: BoardInfo) -> None:
        self._translator.info(info, self._now())

    def _report(self, now: float) -> Verdict:
        return self._translator.health.report(now)
