"""A train's speed against time, from a table."""

import csv
from pathlib import Path

from hil.config.files import read_text


def read_profile(path: Path) -> tuple[list[float], list[float]]:
    """The times in seconds and the speeds in metres a second of a `time_s,speed_kmh` table."""
    rows = list(csv.DictReader(read_text(path).splitlines()))
    return [float(row["time_s"]) for row in rows], [float(row["speed_kmh"]) / 3.6 for row in rows]
