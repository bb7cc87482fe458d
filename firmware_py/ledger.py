"""The trains of one track that were seen and then lost. Each keeps the road closed."""

ISLAND = "island"


class Ledger:
    def __init__(self, timeout_cycles: int) -> None:
        self.missing: dict[str, int] = {}
        """For each place where a train was lost, the cycles of clear track still to wait."""
        self._timeout_cycles = timeout_cycles

    def lose(self, place: str) -> None:
        self.missing[place] = self._timeout_cycles

    def find(self, place: str) -> None:
        """A train has turned up in the middle of an approach, where only a lost one could."""
        self.missing.pop(place, None)
        self.missing.pop(ISLAND, None)

    def count_clear_cycle(self) -> None:
        self.missing = {place: left - 1 for place, left in self.missing.items() if left > 1}
