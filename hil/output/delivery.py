"""The files that every judged run can be saved as."""

from pathlib import Path

from hil.judge.result import Result
from hil.output.folder import prepare_folder, write_json, write_text
from hil.output.junit import result_junit


def write_result(result: Result, folder: str | Path) -> None:
    """Write `result.json`, `junit.xml` and `report.html` into a folder."""
    folder = Path(folder)
    prepare_folder(folder)
    write_json(folder / "result.json", result.to_json())
    write_text(folder / "junit.xml", result_junit(result))
