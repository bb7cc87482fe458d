"""Whether a stream fits a baud rate. A pty ignores the rate, so this is arithmetic."""

import math

from firmware_py.signals import CYCLES_PER_S
from firmware_py.wire.description import DESCRIPTION_BYTES, Description
from firmware_py.wire.framing import wire_bytes
from firmware_py.wire.payloads import SAMPLES_HEAD, phasor_payload_bytes, rows_per_frame
from firmware_py.wire.sender import DESCRIBE_EVERY_CYCLES
from hil.errors import BadInputError

DEFAULT_BAUD = 921_600
_BITS_PER_BYTE = 10  # 8N1
# A line that is always full never recovers from a pause.
_MAX_LOAD = 0.9
_USUAL_BAUDS = (9600, 19_200, 38_400, 57_600, 115_200, 230_400, 460_800, 921_600, 2_000_000, 3_000_000)
_UNDERSAMPLED_HZ = 120.0


def needed_baud(description: Description) -> int:
    if description.sample_bytes:
        step = rows_per_frame(description)
        full, rest = divmod(description.rows_per_cycle, step)
        cycle_bytes = sum(
            count * wire_bytes(SAMPLES_HEAD.size + rows * description.row_bytes)
            for count, rows in ((full, step), (int(rest > 0), rest))
        )
    else:
        cycle_bytes = wire_bytes(phasor_payload_bytes(description))
    bytes_per_s = CYCLES_PER_S * (cycle_bytes + wire_bytes(DESCRIPTION_BYTES) / DESCRIBE_EVERY_CYCLES)
    return math.ceil(bytes_per_s * _BITS_PER_BYTE / _MAX_LOAD)


def check_budget(description: Description, baud: int, speed: float = 1.0) -> None:
    needed = math.ceil(needed_baud(description) * speed)
    if needed <= baud:
        return
    modes = [
        (f"--speed {math.floor(10 * baud / needed_baud(description)) / 10:g}", description, speed > 1),
        ("--stream phasors", description._replace(sample_bytes=0), description.sample_bytes),
        (
            "undersampling, with --set front_end.carrier_hz=1050 --set front_end.sample_rate_hz=120",
            description._replace(sample_rate_hz=_UNDERSAMPLED_HZ),
            description.sample_bytes and description.sample_rate_hz > _UNDERSAMPLED_HZ,
        ),
    ]
    fitting = [
        f"{words} ({needed_baud(other)} baud in real time)"
        for words, other, differs in modes
        if differs and needed_baud(other) <= baud
    ]
    fitting += [f"--baud {usual}" for usual in _USUAL_BAUDS if usual >= needed][:1]
    stream = "raw samples" if description.sample_bytes else "phasors"
    hurried = f" at --speed {speed:g}" if speed > 1 else ""
    raise BadInputError(
        f"the stream of {stream}{hurried} needs {needed} baud, but the port has {baud}. "
        f"What would fit: {'; '.join(fitting) or 'only a socket'}"
    )
