"""The `lxbench` command: its subcommands, and how errors become an exit status."""

import atexit
import gc
import os
import sys
import warnings
from typing import Annotated

import typer

from hil.cli import capacity, recordings, run, safety, serial_roles, site
from hil.cli.options import print_json
from hil.cli.streams import prepare_streams
from hil.errors import BadInputError, BenchError

_INTERRUPTED = 130

app = typer.Typer(
    help="Emulate a fail-safe level-crossing controller, and test it.\n\n"
    "Exit status: 0 rules kept, 1 a rule broken, 2 bad input, 3 the bench itself failed.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for commands in (run, recordings, safety, serial_roles, site):
    app.add_typer(commands.app)
app.add_typer(capacity.app, name="capacity")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"lxbench {version('lxbench')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    # The matrices are tiny: BLAS threads would only spin, and take the cores from a campaign's workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and the run loop make many small objects and almost no cycles, so frequent collection only costs time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    output = prepare_streams()
    warnings.formatwarning = lambda message, *_, **__: f"lxbench: {message}\n"
    try:
        status = app(standalone_mode=False) or 0
        if output and output.error:
            raise BenchError(f"standard output cannot be written: {output.error.strerror}")
        if status == _INTERRUPTED:
            raise typer.Abort
        sys.exit(status)
    except typer.Abort:
        resumable = sys.argv[1:2] == ["campaign"]
        _stop(_INTERRUPTED, "interrupted" + "; with --out, the same command goes on from here" * resumable)
    except typer.TyperException as error:
        message = error.format_message()
        if message.startswith("Usage:"):
            print(message, file=sys.stderr)
            sys.exit(2)
        _stop(2, f"{message} (see --help)")
    except BadInputError as error:
        _stop(2, str(error))
    except (BenchError, OSError) as error:
        _stop(3, str(error))
    except Exception as error:
        # Python's own status for this is 1, which a script would read as a verdict.
        if os.environ.get("LXBENCH_TRACEBACK"):
            sys.excepthook(type(error), error, error.__traceback__)
        _stop(3, f"internal error: {error!r} (set LXBENCH_TRACEBACK=1 to see where)")


def _stop(status: int, message: str) -> None:
    print(f"lxbench: {message}", file=sys.stderr)
    if "--json" in sys.argv[1:]:
        print_json({"format": 1, "error": message, "exit_status": status})
    sys.exit(status)
