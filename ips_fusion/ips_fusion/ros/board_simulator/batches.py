"""Pack measurements into the batches that a tag sends, on a clock of the tag's own."""

import logging
import math
import random
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ips_driver.units import AGE_UNIT, SAMPLE_UNITS
from ips_fusion.measurements import Imu, ImuReset, Measurement, Rssi
from ips_fusion.ros.board_simulator.adverts import on_air
from ips_msgs.msg import BoardAdvert, BoardAdverts, BoardHeader, BoardImu, BoardInfo, BoardStatus

PERIOD = 0.05  # s between batches, as in the firmware
PERIODS_PER_STATUS = 20
MOST_SAMPLES, MOST_ADVERTS = 20, 10
DRIFT = 40e-6
TOPICS = {
    "board/imu": BoardImu,
    "board/adverts": BoardAdverts,
    "board/status": BoardStatus,
    "board/info": BoardInfo,
}


class Batch(NamedTuple):
    t: float  # when to send it, on the measurements' clock
    topic: str
    message: Any


class SimulatedBoard:
    def __init__(self, seed: int = 0) -> None:
        chance = random.Random(seed)
        # Not from the seed: a second run must look like a reboot to a driver that saw the first.
        self._boot = random.SystemRandom().getrandbits(16)
        self._zero_us = chance.getrandbits(32)
        self._rate = 1 + chance.choice((-DRIFT, DRIFT))
        self._sent: Counter[str] = Counter()
        self._samples: list[Imu] = []
        self._heard: list[tuple[Rssi, bytes, bytes]] = []
        self._resets = 0
        self._last_sample = -math.inf
        self._warned: set[str] = set()

    def batches(self, measurements: Iterable[Measurement]) -> Iterator[Batch]:
        """In time order. What a tag cannot sense is left out, with a warning."""
        start, periods = None, 1
        for measurement in measurements:
            start = measurement.t if start is None else start
            while measurement.t > (due := start + periods * PERIOD):
                yield from self._flush(due)
                if periods % PERIODS_PER_STATUS == 0:
                    yield self._status(due)
                periods += 1
            if isinstance(measurement, ImuReset):
                yield from self._flush(measurement.t)
                self._resets += 1
            else:
                self._sense(measurement)
        if start is not None:
            yield from self._flush(start + periods * PERIOD)

    def _sense(self, measurement: Measurement) -> None:
        match measurement:
            case Imu(orientation=None):
                self._leave_out("IMU samples without orientation")
            case Imu():
                self._samples.append(measurement)
                self._last_sample = measurement.t
            case Rssi(source="ble") if math.isfinite(measurement.dbm):
                if advert := on_air(measurement.transmitter, measurement.alias):
                    self._heard.append((measurement, *advert))
                else:
                    self._leave_out(f"{measurement.transmitter!r}, which is no MAC or beacon id")
            case Rssi():
                self._leave_out("WiFi readings, or readings without a value")
            case _:
                self._leave_out(type(measurement).__name__)

    def _leave_out(self, what: str) -> None:
        if what not in self._warned:
            self._warned.add(what)
            logging.getLogger(__name__).warning("left out, as a tag cannot send it: %s", what)

    def _flush(self, t: float) -> Iterator[Batch]:
        while self._samples:
            samples, self._samples = self._samples[:MOST_SAMPLES], self._samples[MOST_SAMPLES:]
            yield self._batch(
                t,
                "board/imu",
                resets=self._resets % 256,
                north_referenced=samples[0].north_referenced,
                samples=_fixed_point(samples, t),
            )
        while self._heard:
            heard, self._heard = self._heard[:MOST_ADVERTS], self._heard[MOST_ADVERTS:]
            yield self._batch(t, "board/adverts", adverts=[_advert(t, *each) for each in heard])

    def _status(self, t: float) -> Batch:
        return self._batch(t, "board/status", calibration=3, sensor_alive=t - self._last_sample < 1)

    def _batch(self, t: float, topic: str, **fields: object) -> Batch:
        time_us = (self._zero_us + round(t * self._rate * 1e6)) % 2**32
        header = BoardHeader(time_us=time_us, boot=self._boot, sequence=self._sent[topic] % 2**16)
        self._sent[topic] += 1
        return Batch(t, topic, TOPICS[topic](header=header, **fields))


def _fixed_point(samples: list[Imu], t: float) -> list[int]:
    rows = [
        (t - each.t, *each.accel, *(each.gyro or (0.0, 0.0, 0.0)), *(each.orientation or ()))
        for each in samples
    ]
    counts = np.nan_to_num(np.array(rows) / SAMPLE_UNITS).round().clip(-32767, 32767)
    return [int(count) for count in counts.flat]


def _advert(t: float, reading: Rssi, address: bytes, data: bytes) -> BoardAdvert:
    return BoardAdvert(
        age=round((t - reading.t) / AGE_UNIT),
        address=list(address),
        rssi=min(max(round(reading.dbm), -128), 127),
        data=list(data),
    )
