"""The active faults, and the policy by which they clear."""

from firmware_py.codes import LATCHING, fault
from firmware_py.signals import Fault


class FaultLog:
    """Each fault is announced once while it is active, so its size is bounded by codes times places."""

    def __init__(self, recovery_cycles: int) -> None:
        self.active: dict[tuple[str, str], Fault] = {}
        self.raised: tuple[Fault, ...] = ()
        """The faults that became active in this cycle."""
        self._recovery_cycles = recovery_cycles
        self._healthy_cycles = 0

    def report(self, code: str, place: str, finding: str) -> None:
        self.add(fault(code, place, finding))

    def add(self, found: Fault) -> None:
        self._healthy_cycles = 0
        if (found.code, found.place) not in self.active:
            self.active[found.code, found.place] = found
            self.raised += (found,)

    def recover(self, all_clear: bool) -> None:
        """Count one cycle. `all_clear` says that every track is clear, with no train unaccounted for."""
        self._healthy_cycles = self._healthy_cycles + 1 if all_clear else 0
        if self._healthy_cycles > self._recovery_cycles:
            self.active = {key: found for key, found in self.active.items() if found.code in LATCHING}

    def release_latched(self) -> bool:
        """Drop the latched faults, and say whether there were any. The others keep to their own policy."""
        before = len(self.active)
        self.active = {key: found for key, found in self.active.items() if found.code not in LATCHING}
        return len(self.active) < before
