"""What the capacity commands share: options, and errors that name them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from hil.errors import BadInputError

SpeedOption = Annotated[float, typer.Option("--speed", metavar="KMH", help="Speed of the trains.")]
TrainOption = Annotated[float, typer.Option(help="Length of a train.")]


@contextmanager
def refusals_as_bad_input(context: typer.Context) -> Iterator[None]:
    from signal_gen.traffic.limits import ParameterError

    try:
        yield
    except ParameterError as error:
        flags = {parameter.name: parameter.opts[0] for parameter in context.command.params}
        raise BadInputError(f"{flags.get(error.parameter, error.parameter)} {error.reason}") from error
    except ValueError as error:
        raise BadInputError(str(error)) from error
