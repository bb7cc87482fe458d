"""Faults of the island, the barriers and the lamps."""

from signal_gen.barriers import Condition
from signal_gen.circuit import Reals
from signal_gen.faults.model import FaultKind, Injection, Size
from signal_gen.world import Island


def _island_clear(island: Island, fault: Injection, strength: Reals) -> None:
    island.clear = island.clear | (strength >= 0.5)


def _island_occupied(island: Island, fault: Injection, strength: Reals) -> None:
    island.clear = island.clear & (strength < 0.5)


def _stuck(condition: Condition, fault: Injection, strength: float) -> None:
    condition.speed_factor *= 1 - strength


def _slow(condition: Condition, fault: Injection, strength: float) -> None:
    condition.speed_factor /= 1 + strength * (fault.size - 1)


def _lamps(condition: Condition, fault: Injection, strength: float) -> None:
    condition.lamps_ok &= strength < 0.5


KINDS = (
    FaultKind(
        "island_stuck_clear",
        "crossing",
        "The island reads clear, as when it loses its shunt",
        "island",
        _island_clear,
    ),
    FaultKind("island_stuck_occupied", "crossing", "The island reads occupied", "island", _island_occupied),
    FaultKind("barrier_stuck", "crossing", "The barriers stop wherever they are", "equipment", _stuck),
    FaultKind(
        "barrier_slow",
        "crossing",
        "The barriers take longer, by the size",
        "equipment",
        _slow,
        Size("times", 2, (1, 100), (1.1, 4)),
    ),
    FaultKind("lamp_failure", "crossing", "The road lights cannot light", "equipment", _lamps),
)
