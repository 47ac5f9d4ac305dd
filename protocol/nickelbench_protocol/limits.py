"""The fixed limits that no program can lift. The board's range of current and voltage adds to them."""

from nickelbench_protocol.compat import const

MAX_PROGRAM_BYTES = const(20_480)
MAX_PROMPT_BYTES = const(150)
REGISTERS = const(16)
FLAGS = const(30)
MAX_SERIES = const(80)
MAX_STEP_S = const(160_000_000)  # five years
MAX_CHARGE_UAH = const(1_000_000_000)  # where a step's count of charge stays put
MAX_RECORD_INTERVAL_MS = const(3_600_000)
MAX_DRIVE_MS = const(120_000)
MIN_AC_MS = const(1000)
MAX_AC_MS = const(5000)
AMBIENT_WAIT_S = const(259_200)  # 72 hours

# Per cell. Only a hazardous program may go past these, up to the range of the board.
MAX_CELL_UV = const(2_100_000)
MIN_CELL_UV = const(50_000)

MAX_CASE_MC = const(85_000)
MAX_HAZARDOUS_CASE_MC = const(145_000)
