"""The flash and FRAM models against their datasheets, and through power cuts."""

from random import Random

import pytest

from nickelbench.emulator.chips.mb85rs256b import Mb85rs256b
from nickelbench.emulator.chips.supply import PowerLost, Supply
from nickelbench.emulator.chips.w25q128jv import W25q128jv
from nickelbench.emulator.timebase import Timebase


def read(chip, head, size):
    into = bytearray(size)
    chip.read(bytes.fromhex(head), into)
    return into.hex()


def enabled_write(chip, head, body=""):
    chip.write(b"\x06", b"")
    chip.write(bytes.fromhex(head), bytes.fromhex(body))


def flash(seed=0):
    time = Timebase()
    return W25q128jv(time, Supply(), Random(seed)), time


def test_flash_only_clears_bits_and_wraps_within_its_page():
    chip, time = flash()
    for body in ("0f1122", "f3"):
        enabled_write(chip, "020001ff", body)
        time.now_us += 700
    assert (read(chip, "030001ff", 2), read(chip, "03000100", 3)) == ("03ff", "1122ff")


def test_flash_ignores_a_write_that_is_not_enabled_or_comes_while_it_is_busy():
    chip, time = flash()
    chip.write(bytes.fromhex("02000000"), b"\0")
    enabled_write(chip, "20001000")
    enabled_write(chip, "02000000", "00")
    time.now_us += 44_999
    assert (read(chip, "05", 1), read(chip, "9f", 3)) == ("03", "ffffff")
    time.now_us += 1
    assert (read(chip, "05", 1), read(chip, "9f", 3), read(chip, "03000000", 1)) == ("00", "ef4018", "ff")


def test_a_cut_program_may_leave_all_none_or_some_of_its_bits():
    left = set()
    for seed in range(20):
        chip, _ = flash(seed)
        enabled_write(chip, "02000000", "00" * 16)
        chip.power_off()
        left.add(read(chip, "03000000", 16))
    assert left > {"00" * 16, "ff" * 16}


def test_a_sector_whose_erase_was_cut_holds_no_data_until_it_is_erased_again():
    chip, time = flash()
    kept = []
    for cut in (True, False):
        enabled_write(chip, "20000000")
        time.now_us += 1000 if cut else 45_000
        chip.power_off()
        enabled_write(chip, "02000000", "a5" * 16)
        time.now_us += 700
        kept.append(read(chip, "03000000", 16) == "a5" * 16)
    assert kept == [False, True]


def test_fram_wraps_at_its_top_and_needs_enabling_for_each_write():
    chip = Mb85rs256b(Supply())
    enabled_write(chip, "027fff", "1122")
    chip.write(bytes.fromhex("020001"), b"\x33")
    assert (read(chip, "037fff", 3), read(chip, "9f", 4)) == ("112200", "047f0509")


def test_fram_keeps_the_bytes_that_came_before_the_cut():
    supply = Supply()
    chip = Mb85rs256b(supply)
    supply.bytes_left = 2
    with pytest.raises(PowerLost):
        enabled_write(chip, "020000", "112233")
    assert read(chip, "030000", 3) == "112200"
