import tracemalloc
import zlib

from cobs import cobs
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_py.wire.framing import (
    MAX_FRAME_BYTES,
    MAX_PAYLOAD_BYTES,
    Decoder,
    Frame,
    distance,
    encode,
    following,
    wire_bytes,
)

U32 = st.integers(0, 2**32 - 1)
FRAMES = st.tuples(st.integers(0, 255), st.integers(0, 65535), U32, U32, U32, st.binary(max_size=700)).map(
    lambda fields: Frame(*fields)
)
GARBAGE = st.one_of(
    st.binary(max_size=300),
    st.builds(lambda piece, count: piece * count, st.binary(min_size=1, max_size=9), st.integers(1, 3000)),
    st.builds(lambda frame, cut: encode(frame)[: -3 - cut], FRAMES, st.integers(0, 15)),
)


@settings(max_examples=200)
@given(st.lists(st.tuples(GARBAGE, FRAMES), max_size=4), st.integers(1, 5000))
def test_every_frame_is_found_after_any_garbage_however_the_bytes_are_cut(parts, cut):
    data = b"".join(garbage + encode(frame) for garbage, frame in parts)
    decoder, whole, found = Decoder(), Decoder(), []
    for start in range(0, len(data), cut):
        found += decoder.feed(data[start : start + cut])
        assert len(decoder.held) <= MAX_FRAME_BYTES + 1
    assert found == [frame for _, frame in parts] == whole.feed(data)
    assert decoder.damaged == whole.damaged


def test_endless_garbage_takes_bounded_memory_and_is_one_damaged_frame():
    decoder, garbage, frame = Decoder(), b"\x55" * 10_000, Frame(3, 1, 2, 3, 4, b"data")
    tracemalloc.start()
    for _ in range(2000):
        decoder.feed(garbage)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 200_000
    assert decoder.feed(encode(frame)) == [frame]
    assert decoder.damaged == 1


@given(FRAMES.filter(lambda frame: len(frame.payload) < 60))
def test_no_flipped_bit_gets_through(frame):
    wire = encode(frame)
    for bit in range(8, 8 * len(wire) - 8):
        damaged = bytearray(wire)
        damaged[bit // 8] ^= 1 << bit % 8
        assert Decoder().feed(bytes(damaged)) in ([], [frame])


def test_a_sound_crc_on_less_than_a_header_is_no_frame():
    decoder = Decoder()
    assert decoder.feed(cobs.encode(b"ab" + zlib.crc32(b"ab").to_bytes(4, "little")) + b"\0") == []
    assert decoder.damaged == 1


def test_the_longest_frame_keeps_to_its_size_and_is_read():
    frame = Frame(2, 0x0101, 0x01010101, 0x01010101, 0x01010101, b"\1" * MAX_PAYLOAD_BYTES)
    assert len(encode(frame)) == wire_bytes(MAX_PAYLOAD_BYTES)
    assert Decoder().feed(encode(frame)) == [frame]


def test_counters_compare_across_the_wrap():
    assert following(2**32 - 1) == 0
    assert (distance(1, 2**32 - 1), distance(2**32 - 1, 1)) == (2, -2)
