"""The link in real time: lost frames, memory, and the latency from a cycle's last sample to its output.

    python benchmarks/link_latency.py [--minutes 10]

`frontend` sends the default site's raw samples over a pty to `control --record`, with a train every two
minutes. Each is a process of its own. The exit status is 1 if a target is missed. It needs Linux.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MAX_P99_MS = 10.0
MAX_GROWTH_MIB = 2.0
_TRAIN_EVERY_S = 120
# Buffers and caches fill in this share of the run, and memory is compared from then on.
_WARM_UP_SHARE = 0.2


def resident_mib(process: subprocess.Popen[bytes]) -> float | None:
    found = re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
    return int(found[1]) / 1024 if found else None


def measure(duration_s: float, folder: Path) -> dict[str, object]:
    trains = "".join(
        f"[[trains]]\nenter_s = {enter_s}\nspeed_kmh = 120\n"
        for enter_s in range(20, int(duration_s), _TRAIN_EVERY_S)
    )
    (folder / "traffic.toml").write_text(f"format = 1\nduration_s = {duration_s}\n{trains}")
    memory_mib: dict[str, list[float]] = {"frontend": [], "control": []}
    processes: dict[str, subprocess.Popen[bytes]] = {}

    def start(role: str, *options: str) -> None:
        command = [sys.executable, "-m", "hil", role, *options, "--baud", "921600", "--json"]
        with (folder / f"{role}.json").open("w") as output, (folder / f"{role}.log").open("w") as log:
            processes[role] = subprocess.Popen(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=output, stderr=log
            )

    try:
        start("frontend", "traffic.toml", "--port", "pty:line", "--wait", "60")
        while not (folder / "line").exists() and processes["frontend"].poll() is None:
            time.sleep(0.1)
        start("control", "--port", "line", "--record", "live")
        began_s = time.monotonic()
        while time.monotonic() < began_s + duration_s and all(
            each.poll() is None for each in processes.values()
        ):
            for role, process in processes.items():
                if time.monotonic() > began_s + _WARM_UP_SHARE * duration_s and (
                    mib := resident_mib(process)
                ):
                    memory_mib[role].append(mib)
            time.sleep(1)
        for role, process in processes.items():
            if process.wait(120):
                sys.exit(f"{role} failed:\n{(folder / f'{role}.log').read_text()}")
    finally:
        for process in processes.values():
            process.kill()

    sent, received = (json.loads((folder / f"{role}.json").read_text()) for role in processes)
    link, latency_ms = received["link"], sent["link"]["latency_ms"]
    lost_frames = sum(link[name] for name in ("damaged", "missing", "stale")) + sent["link"]["damaged"]
    growth_mib = {role: round(max(each) - each[0], 2) for role, each in memory_mib.items()}
    return {
        "duration_s": received["duration_s"],
        "frames": link["frames"],
        "lost_frames": lost_frames,
        "lost_cycles": link["cycles_lost"],
        "faults": len(received["faults"]),
        "latency_ms": latency_ms,
        "memory_mib": {role: round(max(each), 1) for role, each in memory_mib.items()},
        "memory_growth_mib": growth_mib,
        "targets_met": not (lost_frames or link["cycles_lost"] or received["faults"])
        and latency_ms["p99"] < MAX_P99_MS
        and max(growth_mib.values()) <= MAX_GROWTH_MIB,
    }


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--minutes", type=float, default=10, help="how long to run (default: 10)")
    minutes = parser.parse_args().minutes
    if not minutes >= 0.25:
        parser.error("--minutes must be 0.25 or more")
    with tempfile.TemporaryDirectory() as folder:
        figures = measure(60 * minutes, Path(folder))
    print(json.dumps(figures, indent=2))
    return 0 if figures["targets_met"] else 1


if __name__ == "__main__":
    sys.exit(main())
