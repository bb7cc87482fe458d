"""What a fault of the `converter` stage may do to one input, whether that is samples or phasors.

Levels are fractions of full scale. `strength` has one value for each row.
"""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from signal_gen.circuit import Reals
from signal_gen.line import Complexes

CLIP_LEVEL = 0.999


class Converter(Protocol):
    def shift(self, level: Reals) -> None:
        """Add a steady offset."""

    def stick(self, level: float, strength: Reals) -> None:
        """Read a fixed level."""

    def limit(self, level: Reals) -> None:
        """Saturate at plus and minus a level."""

    def freeze(self, strength: Reals) -> None:
        """Repeat the last cycle instead of taking a new one."""


def _freeze(
    values: NDArray[Any], edges: NDArray[np.int64], strength: Reals, memory: list[NDArray[Any]]
) -> None:
    frozen = strength[(edges[:-1] + edges[1:]) // 2] >= 0.5
    for cycle in np.flatnonzero(frozen):
        start, end = edges[cycle], edges[cycle + 1]
        last = [values[edges[cycle - 1] : start]] if cycle else memory
        if last:
            values[start:end] = np.resize(last[0], end - start)
    memory[:] = [values[edges[-2] :].copy()]


@dataclass
class SampledInput:
    values: Reals
    cycle_edges: NDArray[np.int64]
    memory: list[NDArray[Any]]

    def shift(self, level: Reals) -> None:
        self.values += level

    def stick(self, level: float, strength: Reals) -> None:
        self.values += strength * (level - self.values)

    def limit(self, level: Reals) -> None:
        np.clip(self.values, -level, level, out=self.values)

    def freeze(self, strength: Reals) -> None:
        _freeze(self.values, self.cycle_edges, strength, self.memory)


@dataclass
class PhasorInput:
    values: Complexes
    offset: Reals
    memory: list[NDArray[Any]]

    def shift(self, level: Reals) -> None:
        self.offset += level

    def stick(self, level: float, strength: Reals) -> None:
        self.values *= 1 - strength
        self.offset += strength * (level - self.offset)

    def limit(self, level: Reals) -> None:
        # The fundamental of a clipped sine.
        ratio = np.minimum(level / np.maximum(np.abs(self.values), 1e-12), 1)
        self.values *= 2 / np.pi * (np.arcsin(ratio) + ratio * np.sqrt(1 - ratio**2))

    def freeze(self, strength: Reals) -> None:
        _freeze(self.values, np.arange(len(self.values) + 1), strength, self.memory)
