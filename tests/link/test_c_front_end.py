import shutil
import subprocess
from pathlib import Path

import pytest

from tests.link.processes import fault_codes

SOURCES = sorted((Path(__file__).parents[2] / "examples" / "c_front_end").glob("*.c"))


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    if not (compiler := shutil.which("cc") or shutil.which("gcc")):
        pytest.skip("needs a C compiler")
    program = tmp_path_factory.mktemp("c") / "front_end"
    strict = "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror"
    subprocess.run([compiler, *strict, "-o", program, *SOURCES], check=True)
    return program


def test_the_controller_opens_the_road_for_the_c_front_end(start, board):
    controller = start("control", "--port", "pty", "--wait", 90)
    front_end = start.program(board, controller.address(), 100, 40)
    live = controller.end()
    assert live["link"] == dict.fromkeys(live["link"], 0) | {
        "cycles_used": 100,
        "frames": live["link"]["frames"],
    }
    assert fault_codes(live) == []
    assert "lights on, barriers up" in front_end.end()


def test_the_c_front_end_falls_safe_when_the_controller_dies(start, board):
    quick = "--set", "controller.self_test_s=1", "--set", "rules.hold_after_train_s=0"
    controller = start("control", "--port", "pty", "--wait", 90, *quick)
    front_end = start.program(board, controller.address(), 150, 20)
    controller.expect("open: lights off")
    controller.popen.kill()
    lines = front_end.end().splitlines()
    assert any("lights off" in line for line in lines)
    assert lines[-1].endswith("lights on, barriers down")
