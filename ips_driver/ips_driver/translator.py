"""One board's batches in, plain samples and readings on ROS time out. Needs no node."""

import math
from typing import NamedTuple

import numpy as np

from ips_driver.adverts import Reading, advertised_id
from ips_driver.clock import STEP, TICK, BoardClock, RisingStamps
from ips_driver.health import Health
from ips_driver.units import AGE_UNIT, sample_transform
from ips_msgs.msg import BoardAdverts, BoardHeader, BoardImu, BoardInfo, BoardStatus

SEQUENCES = 2**16
STRAGGLERS = 32  # a batch further behind than this is no straggler: the count began again
LINGER = 1.0  # s for which batches from before a reboot may still arrive


class Sample(NamedTuple):
    """In SI units and the tag's axes. `accel` includes gravity; `orientation` is x, y, z, w."""

    t: float
    accel: tuple[float, float, float]
    gyro: tuple[float, float, float]
    orientation: tuple[float, float, float, float]
    north_referenced: bool


class Inertial(NamedTuple):
    """`reset_at` is set, and precedes the samples, if the sensor restarted since the last batch."""

    reset_at: float | None
    samples: list[Sample]


class Translator:
    """`mounting` is the sensor's roll, pitch and yaw in the tag. `arrival` is ROS time, in s."""

    def __init__(self, mounting: tuple[float, float, float] = (0.0, 0.0, 0.0)) -> None:
        self.health = Health()
        self._transform = sample_transform(*mounting)
        self._clock = BoardClock()
        self._sample_stamps, self._reading_stamps = RisingStamps(), RisingStamps()
        self._sequences: dict[str, int] = {}
        self._boot: int | None = None
        self._previous_boot: tuple[int | None, float] = (None, 0.0)
        self._sensor_run: tuple[int, int] | None = None

    def imu(self, batch: BoardImu, arrival: float) -> Inertial:
        sent = self._receive("imu", batch.header, arrival)
        if sent is None:
            return Inertial(None, [])
        samples = self._samples(batch, sent, arrival)
        if not samples:
            return Inertial(None, [])
        self.health.counts["samples"] += len(samples)
        self.health.north_referenced = batch.north_referenced
        previous, self._sensor_run = self._sensor_run, (batch.header.boot, batch.resets)
        if previous in (None, self._sensor_run):
            return Inertial(None, samples)
        self.health.counts["sensor resets"] += 1
        return Inertial(samples[0].t - TICK / 2, samples)

    def adverts(self, batch: BoardAdverts, arrival: float) -> list[Reading]:
        sent = self._receive("adverts", batch.header, arrival)
        if sent is None:
            return []
        readings = []
        for advert in batch.adverts:
            if advert.rssi >= 0:  # radios report 0 or 127 where they have no value
                self.health.counts["dropped: impossible RSSI"] += 1
                continue
            t = self._reading_stamps.next(sent - advert.age * AGE_UNIT, arrival)
            address, name = bytes(advert.address).hex(":"), advertised_id(bytes(advert.data))
            readings.append(Reading(t, address, name, float(advert.rssi)))
        self.health.heard(readings)
        return readings

    def status(self, status: BoardStatus, arrival: float) -> None:
        if self._receive("status", status.header, arrival) is not None:
            self.health.board = status

    def info(self, info: BoardInfo, arrival: float) -> None:
        if self._receive("info", info.header, arrival) is not None:
            self.health.info = info

    def _samples(self, batch: BoardImu, sent: float, arrival: float) -> list[Sample]:
        if len(batch.samples) % BoardImu.VALUES_PER_SAMPLE:
            self.health.counts["dropped: malformed batch"] += 1
            return []
        rows = np.asarray(batch.samples).reshape(-1, BoardImu.VALUES_PER_SAMPLE) @ self._transform
        samples, north = [], batch.north_referenced
        for age, ax, ay, az, gx, gy, gz, x, y, z, w in rows.tolist():
            norm = math.hypot(x, y, z, w)
            if not 0.9 < norm < 1.1:
                self.health.counts["dropped: impossible orientation"] += 1
                continue
            t = self._sample_stamps.next(sent - age, arrival)
            orientation = x / norm, y / norm, z / norm, w / norm
            samples.append(Sample(t, (ax, ay, az), (gx, gy, gz), orientation, north))
        return samples

    def _receive(self, topic: str, header: BoardHeader, arrival: float) -> float | None:
        """When the batch was sent, or None if it is stale."""
        if arrival < (self.health.last_arrival or 0.0) - STEP:  # a bag has looped
            self._sequences.clear()
        self.health.last_arrival = arrival
        if not (self._follow_boot(header.boot, arrival) and self._follow(topic, header.sequence)):
            self.health.counts["dropped: late or repeated batch"] += 1
            return None
        self.health.counts["batches"] += 1
        return self._clock.sent_at(header.time_us, arrival)

    def _follow_boot(self, boot: int, arrival: float) -> bool:
        if boot == self._boot:
            return True
        previous, ended = self._previous_boot
        if boot == previous and 0 <= arrival - ended < LINGER:
            return False
        if self._boot is not None:
            self.health.counts["reboots"] += 1
        self._previous_boot, self._boot = (self._boot, arrival), boot
        self._clock, self.health.info = BoardClock(), None
        self._sequences.clear()
        return True

    def _follow(self, topic: str, sequence: int) -> bool:
        missed = (sequence - self._sequences.get(topic, sequence - 1) - 1) % SEQUENCES
        if missed >= SEQUENCES - STRAGGLERS:
            return False
        if 0 < missed < SEQUENCES // 2:
            self.health.counts["lost batches"] += missed
        self._sequences[topic] = sequence
        return True
