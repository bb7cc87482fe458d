"""Frames: a header, a payload and a CRC-32, COBS-encoded between two zero bytes."""

import struct
import zlib
from typing import NamedTuple

from cobs import cobs

VERSION = 1
DESCRIPTION, SAMPLES, PHASORS, OUTPUTS, END = 1, 2, 3, 4, 5
NO_CYCLE = 0xFFFF_FFFF
MAX_PAYLOAD_BYTES = 4000

_HEADER = struct.Struct("<BBHIII")
_CRC_BYTES = 4
# The CRC-32 of any bytes followed by their own CRC-32.
_CRC_RESIDUE = 0x2144DF1C


class Frame(NamedTuple):
    kind: int
    sender: int
    sequence: int
    echo: int
    """The newest sequence number heard from the other end, or 0."""
    cycle: int
    payload: bytes = b""
    version: int = VERSION


def wire_bytes(payload_bytes: int) -> int:
    """The most that a frame with this payload takes on the wire."""
    plain = _HEADER.size + payload_bytes + _CRC_BYTES
    return plain + plain // 254 + 3


MAX_FRAME_BYTES = wire_bytes(MAX_PAYLOAD_BYTES)


def encode(frame: Frame) -> bytes:
    """The leading zero ends any garbage on the line, which would otherwise take this frame with it."""
    kind, sender, sequence, echo, cycle, payload, version = frame
    body = _HEADER.pack(version, kind, sender, sequence, echo, cycle) + payload
    return b"\0%b\0" % cobs.encode(body + zlib.crc32(body).to_bytes(_CRC_BYTES, "little"))


def following(sequence: int) -> int:
    return (sequence + 1) & 0xFFFF_FFFF


def distance(later: int, earlier: int) -> int:
    """How far one 32-bit counter is ahead of another, across the wrap; negative if it is behind."""
    return ((later - earlier + 0x8000_0000) & 0xFFFF_FFFF) - 0x8000_0000


class Decoder:
    """Takes bytes in pieces of any length, and never holds more than one frame's worth."""

    def __init__(self) -> None:
        self.damaged = 0
        """Runs of bytes between two zeros that were no frame."""
        self.held = b""

    def feed(self, data: bytes) -> list[Frame]:
        *runs, rest = (self.held + data).split(b"\0")
        # A run cut to this length is still too long to be a frame, so the rest of it need not be kept.
        self.held = rest[: MAX_FRAME_BYTES + 1]
        frames = []
        for run in runs:
            if not run:
                continue
            if frame := _decode(run):
                frames.append(frame)
            else:
                self.damaged += 1
        return frames


def _decode(run: bytes) -> Frame | None:
    if len(run) > MAX_FRAME_BYTES:
        return None
    try:
        plain = cobs.decode(run)
    except cobs.DecodeError:
        return None
    if len(plain) < _HEADER.size + _CRC_BYTES or zlib.crc32(plain) != _CRC_RESIDUE:
        return None
    version, kind, sender, sequence, echo, cycle = _HEADER.unpack_from(plain)
    return Frame(kind, sender, sequence, echo, cycle, plain[_HEADER.size : -_CRC_BYTES], version)
