"""The ballast and the mains interference."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

MAINS_TOLERANCE_HZ = 0.1


@dataclass(frozen=True)
class Ballast:
    start_s_km: float
    factor_per_hour: float = 1.0
    limits_s_km: tuple[float, float] = (0.0, math.inf)
    """The drift turns round at these, so that a long run stays in range."""

    def at(self, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
        driest, wettest = self.limits_s_km
        drift = math.log(self.factor_per_hour) * time_s / 3600
        if not 0 < driest <= self.start_s_km <= wettest:
            return self.start_s_km * np.exp(np.clip(drift, -10, 10))
        span = math.log(wettest / driest)
        if span == 0:
            return np.full_like(time_s, self.start_s_km)
        folded = span - np.abs((math.log(self.start_s_km / driest) + drift) % (2 * span) - span)
        return np.asarray(driest * np.exp(folded), float)


@dataclass(frozen=True)
class Mains:
    """Interference across the rails."""

    frequency_hz: float
    volts: Mapping[int, float]
    """The peak of each harmonic, by its number."""


def normal_mains_volts(nominal_hz: float, carrier_hz: float, carrier_hum_volts: float) -> dict[int, float]:
    """The interference that a healthy site must bear: at 50 Hz, lines at 50, 300, 950 and 1050 Hz."""
    odd_below_1_khz = 2 * math.ceil((1000 / nominal_hz - 1) / 2) - 1
    volts = {1: 0.5, 6: 0.1, odd_below_1_khz: 0.01, odd_below_1_khz + 2: 0.01}
    nearest = max(round(carrier_hz / nominal_hz), 1)
    if carrier_hum_volts > volts.get(nearest, 0.0):
        volts[nearest] = carrier_hum_volts
    return volts
