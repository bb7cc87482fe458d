"""A day of mixed traffic on the double-track site, beside its first three hours, with the peak memory of each."""

import csv
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# Speed in km/h and length in metres: express, regional, railcar, freight, heavy freight.
CLASSES = [(120, 250), (100, 120), (80, 25), (60, 600), (35, 750)]
WHOLE_CROSSING_M = 2430


def write_timetable(path: Path, hours: int) -> None:
    """One train in five follows another of its class so closely that they share an approach."""
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["arrival_s", "speed_kmh", "length_m", "track", "approach", "shunt_ohm"])
        for track, approach in ((1, "a"), (2, "b")):
            draw, free_s = random.Random(track), 30.0
            while free_s < hours * 3600 - 1500:
                speed_kmh, length_m = draw.choice(CLASSES)
                arrival_s = free_s + draw.uniform(0, 600) + 1200 * 3.6 / speed_kmh
                for following in range(1 + (draw.random() < 0.25)):
                    arrival_s += following * (length_m + draw.uniform(300, 1100)) * 3.6 / speed_kmh
                    writer.writerow(
                        [
                            round(arrival_s, 1),
                            speed_kmh,
                            length_m,
                            track,
                            approach,
                            round(draw.uniform(0, 0.06), 3),
                        ]
                    )
                free_s = arrival_s + (WHOLE_CROSSING_M + length_m) * 3.6 / speed_kmh


def main() -> int:
    passed = True
    for hours in (3, 24):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            write_timetable(folder / "day.csv", hours)
            (folder / "day.toml").write_text(
                f'site = "double-track"\nmode = "fast"\nduration_s = {hours * 3600}\n'
                "[weather]\nballast_factor_per_hour = 2\nmains_hz = 50.07\n"
                '[[traffic]]\nmodel = "timetable"\nfile = "day.csv"\n'
            )
            start_s = time.perf_counter()
            command = [sys.executable, "-m", "hil", "run", str(folder / "day.toml"), "--json"]
            with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
                assert process.stdout is not None
                result = json.load(process.stdout)
                peak_mb = os.wait4(process.pid, 0)[2].ru_maxrss / (
                    1 << 20 if sys.platform == "darwin" else 1 << 10
                )
        passed &= result["verdict"] == "pass"
        print(
            f"{hours} h: {result['verdict']}, {len(result['trains'])} trains, {len(result['faults'])} faults, "
            f"{peak_mb:.0f} MB, {time.perf_counter() - start_s:.0f} s"
        )
        for side in ("controller", "fixed_strike_in"):
            print(f"  {side}: {result['traffic'][side]}")
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
