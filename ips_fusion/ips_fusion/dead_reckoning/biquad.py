"""Second-order filters that take one sample at a time. Frequencies are in cycles a sample."""

from __future__ import annotations

import math


class Biquad:
    """The bilinear transform of (low + band·s/Q) / (s² + s/Q + 1)."""

    __slots__ = ("_a1", "_a2", "_b0", "_b1", "_b2", "_first", "_second")

    def __init__(self, frequency: float, quality: float, *, low: float, band: float) -> None:
        k = math.tan(math.pi * frequency)
        scale = 1 + k / quality + k * k
        even, odd = low * k * k / scale, band * k / quality / scale
        self._b0, self._b1, self._b2 = even + odd, 2 * even, even - odd
        self._a1, self._a2 = 2 * (k * k - 1) / scale, (1 - k / quality + k * k) / scale
        self._first = self._second = 0.0

    @classmethod
    def low_pass(cls, cut_off: float) -> Biquad:
        return cls(cut_off, math.sqrt(0.5), low=1, band=0)

    @classmethod
    def band_pass(cls, centre: float, quality: float) -> Biquad:
        return cls(centre, quality, low=0, band=1)

    def feed(self, value: float) -> float:
        out = self._b0 * value + self._first
        self._first = self._b1 * value - self._a1 * out + self._second
        self._second = self._b2 * value - self._a2 * out
        return out
