"""The firmware's codec, against the `cobs` package, zlib, and arbitrary bytes."""

import zlib

import pytest
from cobs import cobs
from hypothesis import given
from hypothesis import strategies as st

from nickelbench_protocol import messages
from nickelbench_protocol.checksum import seal, seal_by_table
from nickelbench_protocol.framing import MAX_BODY, MAX_STUFFED, Deframer, frame, stuff, unstuff
from nickelbench_protocol.limits import MAX_PROMPT_BYTES
from nickelbench_protocol.records import RECORD_SIZE

packets = st.binary(max_size=MAX_STUFFED - 1)
frames = st.tuples(st.integers(0, 255), st.integers(0, 0xFFFF), st.binary(max_size=MAX_BODY))


@given(packets)
def test_stuffing_agrees_with_the_cobs_package(packet):
    assert stuff(packet) == cobs.encode(packet)
    assert unstuff(cobs.encode(packet)) == packet


@given(st.binary(max_size=12).map(lambda data: bytes(byte % 6 for byte in data)) | st.binary(max_size=300))
def test_whatever_unstuffs_is_what_stuffing_makes(data):
    try:
        packet = unstuff(data)
    except ValueError:
        return
    assert cobs.encode(packet) == data


@given(st.binary(min_size=1, max_size=300))
def test_both_ways_of_sealing_give_zlibs_crc(data):
    by_library, by_table = bytearray(data + bytes(4)), bytearray(data + bytes(4))
    seal(by_library)
    seal_by_table(by_table, len(data))
    assert by_library == by_table == data + zlib.crc32(data).to_bytes(4, "little")


@given(st.lists(st.tuples(st.binary(max_size=600), frames), max_size=5), st.integers(1, 70))
def test_frames_are_found_among_junk_however_the_stream_is_cut(stream, piece):
    data = b"".join(junk + frame(*sent) for junk, sent in stream)
    deframer = Deframer()
    found = [each for at in range(0, len(data), piece) for each in deframer.feed(data[at : at + piece])]
    assert found == [sent for _, sent in stream]


def test_no_single_flipped_bit_gives_a_different_frame():
    sent = (8, 513, bytes(range(40)))
    data = frame(*sent)
    for bit in range(8 * len(data)):
        damaged = bytearray(data)
        damaged[bit // 8] ^= 1 << bit % 8
        assert Deframer().feed(bytes(damaged)) == []


def test_endless_junk_takes_bounded_memory_and_hides_no_frame():
    deframer = Deframer()
    for _ in range(1000):
        deframer.feed(b"AT+GCAP\r" * 8)
    assert len(deframer._partial) < 256
    assert deframer.feed(frame(1, 2, b"")) == [(1, 2, b"")]


@pytest.mark.parametrize(
    "longest",
    [
        messages.Status(b"x" * MAX_PROMPT_BYTES),
        messages.Records(b"x" * messages.MAX_BATCH * RECORD_SIZE),
        messages.Load(b"x" * messages.MAX_CHUNK),
    ],
    ids=lambda message: type(message).__name__,
)
def test_the_longest_messages_fit_the_usb_buffer(longest):
    assert len(frame(longest.CODE, 0xFFFF, longest.pack())) < 256


def test_a_mistyped_field_is_refused():
    with pytest.raises(TypeError, match="no field runid"):
        messages.Stop(runid=1)
