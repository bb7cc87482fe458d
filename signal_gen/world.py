"""The track, its trains and its weather: the impedance of each approach and the state of each island."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from signal_gen.circuit import Circuit, Element, Reals
from signal_gen.faults.model import Injection
from signal_gen.line import Complexes, Line
from signal_gen.trains import Layout, Train
from signal_gen.weather import Ballast

CYCLES_PER_S = 10
# The world is worked out every 10 ms, in which a train at 120 km/h moves a third of a metre.
STEPS_PER_CYCLE = 10
STEPS_PER_S = CYCLES_PER_S * STEPS_PER_CYCLE


def step_times_s(first_cycle: int, cycles: int) -> Reals:
    """The middle of each step of these cycles."""
    return (
        np.arange(first_cycle * STEPS_PER_CYCLE, (first_cycle + cycles) * STEPS_PER_CYCLE) + 0.5
    ) / STEPS_PER_S


class TrackBlock(NamedTuple):
    """Whole cycles of the track's state: a row for each step."""

    first_cycle: int
    time_s: Reals
    impedance_ohm: Complexes
    island_clear: NDArray[np.bool_]


@dataclass
class Island:
    """What a fault of the `island` stage may change."""

    clear: NDArray[np.bool_]


class World:
    def __init__(
        self,
        layout: Layout,
        lines: Sequence[Line],
        ballast: Ballast,
        trains: Sequence[Train],
        injections: Sequence[Injection] = (),
    ) -> None:
        self.layout, self.trains = layout, trains
        self._lines, self._ballast, self._injections = lines, ballast, injections
        visits = [train.on_circuits(layout) or [(np.inf, -np.inf)] for train in trains]
        self._first_s = np.array([visit[0][0] for visit in visits])
        self._last_s = np.array([visit[-1][1] for visit in visits])

    def blocks(self, cycles: int, cycles_per_block: int) -> Iterator[TrackBlock]:
        for first_cycle in range(0, cycles, cycles_per_block):
            yield self._block(
                first_cycle, step_times_s(first_cycle, min(cycles_per_block, cycles - first_cycle))
            )

    def _block(self, first_cycle: int, time_s: Reals) -> TrackBlock:
        layout = self.layout
        present = np.flatnonzero((self._first_s <= time_s[-1]) & (self._last_s >= time_s[0])).tolist()
        heads = [(self.trains[number], self.trains[number].motion.position_m(time_s)) for number in present]
        ballast_s_km = self._ballast.at(time_s)
        faults = [
            (each, each.strength(time_s))
            for each in self._injections
            if each.kind.stage in ("track", "island")
            and each.onset_s <= time_s[-1]
            and each.end_s >= time_s[0]
        ]

        impedances = []
        for approach, line in enumerate(self._lines):
            track, side = divmod(approach, layout.approaches_per_track)
            axles = [
                Element(position_m, train.shunt_ohm)
                for train, head_m in heads
                if train.track == track
                and not np.isnan(position_m := train.nearest_axle_m(layout, side, head_m)).all()
            ]
            circuit = Circuit(line, time_s, ballast_s_km, line.end_ohm, axles)
            for injection, strength in faults:
                if injection.kind.stage == "track" and approach in injection.approaches:
                    injection.kind.effect(circuit, injection, strength)
            impedances.append(circuit.impedance_ohm())

        islands = [Island(np.ones(len(time_s), bool)) for _ in range(layout.tracks if layout.island_m else 0)]
        for train, head_m in heads if islands else ():
            islands[train.track].clear &= ~((head_m >= 0) & (head_m <= layout.island_m + train.length_m))
        for injection, strength in faults:
            if injection.kind.stage == "island":
                injection.kind.effect(islands[injection.track], injection, strength)
        island_clear = np.array([island.clear for island in islands], bool).reshape(-1, len(time_s))
        return TrackBlock(first_cycle, time_s, np.array(impedances).T, island_clear.T)
