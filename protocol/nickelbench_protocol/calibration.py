"""A board's calibration and its external stage, as stored on the board and carried by the link."""

import struct
from binascii import crc32

VERSION = 1
RANGES = 3
# Far beyond the parts' tolerances: a correction this large is a slip of the hand or a broken board.
MAX_GAIN_PPM = 50_000
MAX_VOLTAGE_OFFSET_NV = 20_000_000
MAX_CURRENT_OFFSETS_NA = (250_000, 5_000_000, 100_000_000)  # 1 % of each range
MAX_STAGE_MA = 10_000_000
MAX_DIVIDER_MILLI = 40_000
STAGE_SPAN = 250  # A stage's full scale over its smallest current, where one DAC code is 1 %.

_MAGIC = b"NBC"
_HEAD = "<3sBq"
_CORRECTION = "<ii"
_STAGE = "<IIIHBB"
_MAX_CURRENT_COUNTS = 10_000_000
_SHUNT_DROP_UV = (10_000, 100_000)
SIZE = 12 + 8 * (1 + RANGES) + 16 + 8 * 2 + 4


class Correction:
    """true = (reading - offset_nano) * (1 + gain_ppm / 1e6), with the uncorrected reading in nV or nA.

    A stage's current counts units of `Stage.current_scale` nA.
    """

    def __init__(self, gain_ppm: int = 0, offset_nano: int = 0) -> None:
        self.gain_ppm = gain_ppm
        self.offset_nano = offset_nano

    def check(self, what: str, max_offset_nano: int) -> None:
        if abs(self.gain_ppm) > MAX_GAIN_PPM:
            raise ValueError("the gain of %s is off by more than %d %%" % (what, MAX_GAIN_PPM // 10_000))
        if abs(self.offset_nano) > max_offset_nano:
            raise ValueError("the offset of %s is too large for a sound board" % what)

    def pack(self) -> bytes:
        return struct.pack(_CORRECTION, self.gain_ppm, self.offset_nano)


class Stage:
    """An external stage. `divider_milli` is 1000 times the ratio by which it divides the cell's voltage.

    `tolerances` are those stated for its shunt and its divider, in hundredths of a percent; 0 where none is.
    """

    def __init__(
        self,
        full_scale_ma: int,
        max_charge_ma: int,
        shunt_nohm: int,
        divider_milli: int = 1000,
        voltage: "Correction | None" = None,
        current: "Correction | None" = None,
        tolerances: "tuple[int, int]" = (0, 0),
    ) -> None:
        self.tolerances = tolerances
        self.full_scale_ma = full_scale_ma
        self.max_charge_ma = max_charge_ma
        self.shunt_nohm = shunt_nohm
        self.divider_milli = divider_milli
        self.voltage = voltage or Correction()
        self.current = current or Correction()

    @property
    def current_scale(self) -> int:
        """How many µA one count of current stands for, so that any stage fits the chip's small ints."""
        scale = 1
        while self.full_scale_ma * 1000 > _MAX_CURRENT_COUNTS * scale:
            scale *= 10
        return scale

    def check(self) -> None:
        if not 100 <= self.full_scale_ma <= MAX_STAGE_MA:
            raise ValueError("a stage's full scale must be from 0.1 A to %d A" % (MAX_STAGE_MA // 1000))
        if not 0 < self.max_charge_ma <= self.full_scale_ma:
            raise ValueError("a stage's charging limit must be above zero and within its full scale")
        if not _SHUNT_DROP_UV[0] <= self.full_scale_ma * self.shunt_nohm // 1_000_000 <= _SHUNT_DROP_UV[1]:
            raise ValueError("a stage's shunt must drop from 10 mV to 100 mV at full scale")
        if not 1000 <= self.divider_milli <= MAX_DIVIDER_MILLI:
            raise ValueError("a stage's voltage divider must be from 1 to %d" % (MAX_DIVIDER_MILLI // 1000))
        if not 0 <= min(self.tolerances) <= max(self.tolerances) <= 100:
            raise ValueError("a stage's tolerances must be within the 1 % that the standards allow")
        self.voltage.check("the stage's voltage", MAX_VOLTAGE_OFFSET_NV * self.divider_milli // 1000)
        self.current.check("the stage's current", self.full_scale_ma * 10_000 // self.current_scale)

    def pack(self) -> bytes:
        figures = (
            self.full_scale_ma,
            self.max_charge_ma,
            self.shunt_nohm,
            self.divider_milli,
        ) + self.tolerances
        return struct.pack(_STAGE, *figures) + self.voltage.pack() + self.current.pack()


class Calibration:
    """`date_s` is Unix time, and 0 for an uncalibrated board. With a stage, the board drives that alone."""

    def __init__(
        self,
        date_s: int = 0,
        voltage: "Correction | None" = None,
        currents: "tuple[Correction, ...] | None" = None,
        stage: "Stage | None" = None,
    ) -> None:
        self.date_s = date_s
        self.voltage = voltage or Correction()
        self.currents = currents or (Correction(),) * RANGES
        self.stage = stage

    def check(self) -> None:
        """Raise ValueError, with the reason, unless a sound board could have these values."""
        if self.date_s and not 1_577_836_800 <= self.date_s < 4_102_444_800:
            raise ValueError("the calibration's date is not between 2020 and 2100")
        self.voltage.check("the voltage", MAX_VOLTAGE_OFFSET_NV)
        if len(self.currents) != RANGES:
            raise ValueError("the board has %d current ranges" % RANGES)
        for index, correction in enumerate(self.currents):
            correction.check("current range %d" % (index + 1), MAX_CURRENT_OFFSETS_NA[index])
        if self.stage:
            self.stage.check()


def encode(calibration: Calibration) -> bytes:
    calibration.check()
    body = struct.pack(_HEAD, _MAGIC, VERSION, calibration.date_s) + calibration.voltage.pack()
    for correction in calibration.currents:
        body += correction.pack()
    body += (calibration.stage or Stage(0, 0, 0, 0)).pack()
    return body + struct.pack("<I", crc32(body))


def decode(blob: "bytes | bytearray | memoryview") -> Calibration:
    """Raise ValueError, with the reason, for anything but a whole and plausible calibration."""
    blob = bytes(blob)
    if len(blob) < 4 or blob[:3] != _MAGIC:
        raise ValueError("this is not a calibration")
    if blob[3] > VERSION:
        raise ValueError("the calibration is from a newer nickelbench: update this one")
    if len(blob) != SIZE or blob[-4:] != struct.pack("<I", crc32(blob[:-4])):
        raise ValueError("the calibration is damaged")

    def correction(at: int) -> Correction:
        return Correction(*struct.unpack_from(_CORRECTION, blob, at))

    stage = None
    figures = struct.unpack_from(_STAGE, blob, 44)
    if figures[0]:
        stage = Stage(
            figures[0], figures[1], figures[2], figures[3], correction(60), correction(68), figures[4:]
        )
    currents = tuple(correction(20 + 8 * index) for index in range(RANGES))
    calibration = Calibration(struct.unpack_from(_HEAD, blob)[2], correction(12), currents, stage)
    calibration.check()
    return calibration
