"""Mutation test of the comparator, the tracker and the state machine, with cosmic-ray, on a copy of the tree."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TARGET = 0.9
# Each module, and the test file that must notice when it is wrong.
MODULES = {
    "tracker": "tracker",
    "kinematics": "tracker",
    "slope": "tracker",
    "comparator": "comparator",
    "machine": "machine",
}


def mutate(module: str) -> tuple[int, list[str]]:
    """The number of mutants that could run, and the changed line of each that survived."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(
            ROOT / "firmware_py", folder / "firmware_py", ignore=shutil.ignore_patterns("__pycache__")
        )
        shutil.copy(ROOT / "tests" / "firmware" / f"test_{MODULES[module]}.py", folder)
        test = f"{Path(sys.executable).as_posix()} -m pytest -x -q --tb=no --assert=plain -p no:cacheprovider"
        (folder / "ray.toml").write_text(
            f'[cosmic-ray]\nmodule-path = "firmware_py/{module}.py"\ntimeout = 60\nexcluded-modules = []\n'
            f'test-command = "{test}"\n[cosmic-ray.distributor]\nname = "local"\n'
        )
        environment = os.environ | {
            "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
            "PYTHONDONTWRITEBYTECODE": "1",
            "OPENBLAS_NUM_THREADS": "1",
        }

        def ray(*arguments: str) -> str:
            command = [str(Path(sys.executable).with_name("cosmic-ray")), *arguments]
            return subprocess.run(
                command, cwd=folder, env=environment, check=True, capture_output=True, text=True
            ).stdout

        ray("baseline", "ray.toml")
        ray("init", "ray.toml", "ray.sqlite")
        ray("exec", "ray.toml", "ray.sqlite")
        results = [json.loads(line)[1] for line in ray("dump", "ray.sqlite").splitlines()]
    # A mutant that cannot even be imported says nothing about the tests.
    ran = [
        each
        for each in results
        if each["test_outcome"] != "incompetent" and "during collection" not in each["output"]
    ]
    survivors = [each["diff"].splitlines() for each in ran if each["test_outcome"] == "survived"]
    return len(ran), [
        line[1:].strip()
        for diff in survivors
        for line in diff
        if line.startswith("+") and not line.startswith("+++")
    ]


def main() -> int:
    passed = True
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for module, (count, survivors) in zip(MODULES, pool.map(mutate, MODULES), strict=True):
            share = 1 - len(survivors) / count
            passed &= share >= TARGET
            print(f"{module}: killed {count - len(survivors)} of {count}, {share:.1%}", flush=True)
            print("".join(f"    survived: {line}\n" for line in survivors), end="")
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
