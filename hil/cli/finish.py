"""How every judged command ends: files, then the terminal or JSON, then the exit status."""

from pathlib import Path
from typing import NoReturn

import typer

from hil.cli.options import print_json
from hil.judge.result import Result


def finish(result: Result, as_json: bool, out: Path | None, written: bool = False) -> NoReturn:
    if out and not written:
        from hil.output.delivery import write_result

        write_result(result, out)
    if as_json:
        print_json(result.to_json())
    else:
        from hil.output.terminal import print_result

        print_result(result)
        if out:
            print(f"Report: {out / 'report.html'}")
    raise typer.Exit(0 if result.passed else 1)
