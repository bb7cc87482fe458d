"""Standard output that cannot turn a verdict into something else."""

import contextlib
import errno
import io
import sys
from typing import Any


class ForgivingOutput(io.FileIO):
    """A reader that stops early, as `head` does, is no error. Any other failure is kept for the exit status."""

    error: OSError | None = None

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data) or 0
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives EINVAL for a closed pipe
                self.error = error
            return len(data)


def prepare_streams() -> ForgivingOutput | None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console cannot show Ω
    with contextlib.suppress(OSError):
        if sys.stdout is sys.__stdout__ and sys.stdout and not sys.stdout.isatty():
            raw = ForgivingOutput(sys.stdout.fileno(), "w", closefd=False)
            sys.stdout = io.TextIOWrapper(
                io.BufferedWriter(raw), sys.stdout.encoding, "replace", line_buffering=True
            )
            return raw
    return None
