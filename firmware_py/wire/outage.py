"""The controller's time while no data comes: it goes on in lost cycles, by the clock that is passed in."""

import math
from collections.abc import Iterator

from firmware_py.signals import CYCLE_S, Fault, Inputs, lost_cycle
from firmware_py.wire.health import Counters

# This many cycles have ended by the time that a deadline passes.
_CYCLES_AT_DEADLINE = 3


class Outage:
    def __init__(self, counters: Counters) -> None:
        self.due_s = math.inf
        """When the data in use expires; in an outage, when the next lost cycle is due."""
        self.cause: Fault | None = None
        self._counters = counters

    def renew(self, until_s: float) -> None:
        self.due_s, self.cause = until_s, None

    def expire(self, cause: Fault) -> Iterator[Inputs]:
        """The deadline has passed. The fault goes with the last cycle, which is when it was found."""
        self.begin(cause, self.due_s)
        for _ in range(_CYCLES_AT_DEADLINE - 1):
            yield self.lose(None)

    def begin(self, cause: Fault, now_s: float) -> None:
        if self.cause is None:
            self._counters.outages += 1
            self.due_s = now_s
        self.cause = cause

    def cycles_until(self, now_s: float) -> Iterator[Inputs]:
        while now_s >= self.due_s:
            self.due_s += CYCLE_S
            yield self.lose(self.cause)

    def lose(self, fault: Fault | None) -> Inputs:
        self._counters.cycles_lost += 1
        return lost_cycle(fault)
