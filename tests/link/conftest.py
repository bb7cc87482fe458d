import os

import pytest

from tests.link.processes import Processes


@pytest.fixture
def start(tmp_path):
    """Starts `lxbench ... --json` in a temporary folder, and kills whatever is left at the end."""
    if os.name != "posix":
        pytest.skip("needs ptys and signals")
    processes = Processes(tmp_path)
    yield processes
    processes.close()
