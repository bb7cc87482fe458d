"""One approach at a series of instants, with everything that lies on it, and the impedance that results."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from signal_gen.line import OPEN_OHM, Complexes, Line, parallel, seen_through

Reals = NDArray[np.float64]


class Element(NamedTuple):
    """A resistance across the rails or in series with them. It is absent where its position is NaN."""

    position_m: Reals
    shunt_ohm: Reals | float = OPEN_OHM
    series_ohm: Reals | float = 0.0


@dataclass
class Circuit:
    """What a fault of the `track` stage may change. Arrays have one value for each of `time_s`."""

    line: Line
    time_s: Reals
    ballast_s_km: Reals
    end_ohm: Complexes
    axles: list[Element]
    """The nearest axle of each train."""
    defects: list[Element] = field(default_factory=list)
    reading_factor: Complexes | complex = 1.0

    def impedance_ohm(self) -> Complexes:
        """Work from the bond to the feed, past each element in turn."""
        wave, length_m = self.line.wave(self.ballast_s_km), self.line.length_m
        load_ohm, behind_m = self.end_ohm, np.asarray(length_m, float)
        if elements := self.axles + self.defects:
            table = np.array([np.broadcast_arrays(*element) for element in elements], float)
            absent = np.isnan(table[:, :1])
            table = np.where(absent, np.array([[length_m], [OPEN_OHM], [0.0]]), table)
            if len(elements) > 1:
                table = np.take_along_axis(table, np.argsort(-table[:, :1], axis=0), axis=0)
            for position_m, shunt_ohm, series_ohm in table:
                load_ohm = (
                    parallel(shunt_ohm, seen_through(wave, behind_m - position_m, load_ohm)) + series_ohm
                )
                behind_m = position_m
        return np.asarray(seen_through(wave, behind_m, load_ohm) * self.reading_factor, complex)
