"""The thresholds for reading a log. Each has its unit in its name, and its reason and source below it."""

# The size of a file.

MAX_FILE_BYTES = 2_000_000_000
"""A larger file, once unpacked, is refused before it is parsed. Source: our choice."""
MAX_FILE_ROWS = 20_000_000
"""A file with more rows needs gigabytes of memory, and is refused before it is parsed. Source: our choice."""
MAX_BINARY_FILE_BYTES = 500_000_000
"""A workbook or a binary log is held whole, and is read far more slowly than text. Source: our choice."""
MAX_CHANNEL_COUNT = 64
"""A column with more labels than this numbers something other than cells or tests. Source: our choice."""

# Finding the table in a file.

MAX_TITLE_LINES = 5000
"""The header is looked for in this many lines, since a title may list a procedure. Source: our choice."""
DIALECT_WINDOW_LINES = 12
"""This many lines in a row show the separator, even with a few messages among them. Source: our choice."""
LAYOUT_SAMPLE_ROWS = 60
"""This many rows, spread over the first block, show how each column is written. Source: our choice."""
CONFIRMING_SAMPLE_ROWS = 10
"""More rows of values than this under a good header end the search for a better one. Source: our choice."""
MIN_TABLE_ROWS = 3
"""Fewer rows of one form are a title or a message, and not a table. Source: our choice."""
USUAL_FORM_SHARE = 0.9
"""A column holds numbers, or is read at a fixed interval, if this share of it does. Source: our choice."""
TABLE_EDGE_LINES = 30
"""This many lines at the end are checked for totals and for a cut-off row. Source: our choice."""
CUT_OFF_ROW_CHANGE_RATIO = 3.0
"""A short last value that changes this much more than those before it has lost digits.
Source: our choice."""

# Logs that are lines of text and not a table.

TEXT_LOG_TITLE_LINES = 20
"""A header in this many first lines shows that the file is a table after all. Source: our choice."""
TEXT_LOG_SAMPLE_LINES = 3000
"""This many first lines show which fields a serial log has. Source: our choice."""
TEXT_LOG_LINE_COUNT_SHARE = 0.1
"""Two kinds of line belong to one sample if their counts differ by less than this. Source: our choice."""
ICHARGER_SAMPLE_LINES = 200
"""This many first lines show whether a file is an iCharger's. Source: our choice."""
MIN_ICHARGER_ROW_SHARE = 0.25
"""Titles and resistance readings may take up the rest of an iCharger's first lines. Source: our choice."""

# Units, and values that no tester can have measured.

MIN_OVERLOAD_READING = 1e6
"""Meters write a huge number, in V or A, for a reading that is out of range. Source: our choice."""
MAX_READABLE_NUMBER = 1e20
"""No column holds more than a date in nanoseconds. Source: our choice."""
MAX_UNLABELLED_VOLTAGE_V = 200.0
"""A voltage with no unit that is usually higher than this is in mV. Source: our choice."""
MAX_UNLABELLED_CURRENT_A = 30.0
"""A current with no unit that is usually higher than this could be in A or in mA. Source: our choice."""
MIN_BATTERY_VOLTAGE_V = 0.03
"""A column labelled mV that usually reads less than this is in V. Source: our choice."""
MAX_BATTERY_VOLTAGE_V = 500.0
"""A column labelled V that usually reads more than this is in mV, or is no voltage. Source: our choice."""
MIN_THERMOMETER_C = -80.0
"""Testers write a lower value, such as −127 °C, where no thermometer is connected. Source: our choice."""
MAX_THERMOMETER_C = 200.0
"""Testers write a higher value, such as 999 °C, where no thermometer is connected. Source: our choice."""
FINEST_PRINTED_DIGIT = 1e-9
"""A last digit that is worth less, in the column's unit, is as good as exact. Source: our choice."""
PRINTED_DIGIT_TOLERANCE_SHARE = 1e-3
"""A value this near to a multiple of a digit differs from it only by rounding. Source: our choice."""

# Logs whose rows hold one signal each.

MIN_ONE_SIGNAL_ROW_SHARE = 0.25
"""If more rows than this lack the voltage or the current, the log is written that way and is not damaged.
Source: our choice."""
SAME_SAMPLE_S = 2.0
"""A current that is read this soon after a voltage belongs to the same sample. Source: our choice."""
FIXED_INTERVAL_TOLERANCE_SHARE = 0.2
"""Readings that are taken on a timer come within this share of their interval. Source: our choice."""
MAX_HELD_CURRENT_INTERVALS = 2.5
"""A current that is read on a timer is unknown once this many readings are overdue. Source: our choice."""

# Time and dates.

MIN_UNIX_TIME_S = 6e8
"""No test lasts 19 years, so a larger time is a date. Source: our choice."""
MAX_UNIX_TIME_S = 1e10
"""A larger time would be after the year 2286, so it is unreadable. Source: our choice."""
MIN_SPREADSHEET_DAY = 32_874
"""A spreadsheet's day number for the start of 1990. A smaller number is no date. Source: our choice."""
MAX_SPREADSHEET_DAY = 73_051
"""A spreadsheet's day number for the start of 2100. A larger number is no date. Source: our choice."""
MAX_SPREADSHEET_INTERVAL_DAYS = 0.05
"""Numbers that grow by more than this from row to row are seconds, and not days. Source: our choice."""
MAX_WORKBOOK_DURATION_DAYS = 3650
"""An old workbook stores a duration like a date, but no log is dated before 1910. Source: our choice."""
MIN_MILLISECOND_INTERVAL = 100.0
"""A time that grows by this much from row to row may be in ms and not in s. Source: our choice."""
NEXT_ROW_INTERVALS = 3.0
"""After a restart or a clock change, the next row comes within this many intervals. Source: our choice."""
RESTART_ROW_INTERVALS = 1.5
"""A time that has restarted is within this many of its new intervals of zero. Source: our choice."""
NEWEST_FIRST_RATIO = 10
"""The rows run backwards if the time falls this many times more often than it rises. Source: our choice."""
MAX_OUT_OF_ORDER_SHARE = 0.05
"""If more of the rows are out of order, the time column is wrong and the file is refused.
Source: our choice."""
MAX_OUT_OF_ORDER_ROWS = 3
"""Even a short file may have this many rows out of order. Source: our choice."""
LATE_FIRST_ROW_S = 0.5
"""A step's first row that comes sooner than this is near enough to the step's start. Source: our choice."""
STEP_TIME_CURRENT_CHANGE_SHARE = 0.04
"""A change of current by this share confirms that the step time has restarted. Source: our choice."""

# Comparing the test time with the date.

DATE_TOLERANCE_S = 5.0
"""Dates are rounded, and are stamped a little after the reading. Source: our choice."""
MAX_CLOCK_DRIFT_SHARE = 0.002
"""Two clocks that are each right to 0.1 % may differ by this. Source: our choice."""
MIN_CLOCK_DRIFT_S = 60.0
"""A drift that exceeds the allowed share by less than this changes no result. Source: our choice."""
MAX_USABLE_CLOCK_DRIFT_SHARE = 0.5
"""Dates that drift by more than this share of the test are not a clock at all. Source: our choice."""
MAX_CLOCK_SET_BACK_S = 7200.0
"""Dates that go back by more than this are not a clock at all. Source: our choice."""
MAX_CLOCK_SETTING_COUNT = 10
"""A clock that goes back more often than this runs slow, and was not set. Source: our choice."""
LASTING_DATE_JUMP_ROWS = 200
"""Dates that are stamped in batches jump, but fall back within this many rows. Source: our choice."""
TIME_UNIT_TOLERANCE_SHARE = 0.2
"""The dates show the time's unit if they agree with that unit to within this share. Source: our choice."""
TIME_UNIT_STRETCH_COUNT = 20
"""The time's unit is taken from this many stretches, so that a pause does not mislead.
Source: our choice."""

# Summer time.

LATEST_CLOCK_CHANGE_HOUR = 4
"""Clocks change on a full hour of the night, and at 04:00 in the east of Europe. Source: our choice."""
MAX_FOREIGN_CLOCK_CHANGE_INTERVAL_S = 1800.0
"""Between rows this close, a jump of one hour on any Sunday night in spring or autumn is a clock change.
Between rows further apart, only Europe's and the USA's dates count. Source: our choice."""
SHORT_REST_BETWEEN_FILES_S = 2 * 86_400.0
"""In a shorter rest, one hour more or less can always change the verdict. Source: our choice."""
STORAGE_TIME_TOLERANCE_SHARE = 0.001
"""A storage that is short of a whole number of days by this share may still count. Source: our choice."""

# Joining files and record sets.

FILE_OVERLAP_TOLERANCE_S = 2.0
"""Dates are often written to the second, so two files may seem to overlap by this. Source: our choice."""
REST_BETWEEN_FILES_INTERVALS = 2.0
"""Files or record sets that are more than this many intervals apart have a rest between them.
Source: our choice."""
RECORD_SET_OVERLAP_S = 120.0
"""A record set's length is its rows times a nominal interval, so it may seem to run into the next set by
this much. Source: our choice."""
RECORD_SET_OVERLAP_SHARE = 0.02
"""A long record set may seem to run into the next by this share of its length. Source: our choice."""
UNDATED_RECORD_SET_REST_S = 300.0
"""This is longer than a pause, so two sets with no dates never add up to one step. Source: our choice."""

# Comparing the current with the tester's counter.

COUNTER_TOLERANCE_SHARE = 0.01
"""A counter that differs from the summed current by more than this contradicts it. Source: our choice."""
COUNTER_LAG_SHARE = 0.002
"""A counter that is refreshed less often than the rows lags by less than this share of the largest step's
charge. Source: our choice."""
COUNTER_AGREEMENT_SHARE = 0.001
"""A counter that is low by less than this share shows no pause between the rows. Source: our choice."""
COUNTER_LAG_S = 2.0
"""A counter that is low by less than this much time shows no pause between the rows. Source: our choice."""
COUNTER_RESTART_SHARE = 0.5
"""A counter that falls under this share of its last value has restarted. Source: our choice."""
COUNTER_UNIT_RATIO = 3.3
"""The counter and the summed current have matching units if they are within this factor.
Source: our choice."""
USUAL_CELL_CHARGE_AS = 7200.0
"""Of two charges that differ by a factor of 1000, the one nearer to this 2 Ah is right.
Source: our choice."""
REAL_CURRENT_CHANGE_SHARE = 0.1
"""A current that changes by more than this between two readings has really changed. Source: our choice."""
MIN_RESOLVING_STEP_SHARE = 0.1
"""A step with this share of the largest step's charge shows how fine the counter is. Source: our choice."""
COARSE_CURRENT_SHARE = 0.005
"""A current whose last digit is worth more than this share of it is printed coarsely. Source: our choice."""
FINER_COUNTER_RATIO = 1.5
"""The counter replaces a coarse current only if it is this many times finer. Source: our choice."""
FLICKERING_CURRENT_DIGITS = 1.5
"""A current that varies by less than this many last digits is constant. Source: our choice."""
NEWARE_RAMP_S = 1.0
"""A Neware tester's current has reached its set value this long after a step began. Source: our choice."""
NEWARE_RAMP_TOLERANCE_SHARE = 0.1
"""A counter within this share of the full current shows that it flowed at once. Source: our choice."""

# The direction of the current.

REVERSAL_VOLTAGE_SHARE = 0.12
"""The voltage turns back by more than this only when the current does. NiCd's −ΔV is about 4 %.
Source: our choice."""
MIN_REVERSAL_S = 240.0
"""A spike, or the recovery when a discharge drops to a lower current, is over sooner. Source: our choice."""
NO_CELL_VOLTAGE_SHARE = 0.5
"""An open circuit that differs by this share from the cell under current has no cell. Source: our choice."""
LEAD_FAULT_VOLTAGE_SHARE = 0.3
"""A move this large between two rows comes from a lead, or from a meter at its limit. Source: our choice."""
MAX_LEAD_FAULT_STEP_SHARE = 0.25
"""Faulty readings at either end of a step take up less than this share of it. Source: our choice."""
CLEAR_DIRECTION_VOLTAGE_SHARE = 0.002
"""A voltage that moves by less than this does not show the direction of the current. Source: our choice."""
OVERRULING_VOLTAGE_SHARE = 0.05
"""The voltage must move by this much to overrule a sign that is meant to be right. Source: our choice."""
MIN_UNCLEAR_STEP_CHARGE_SHARE = 0.05
"""The user is asked for a direction only if the step has this share of all the charge.
Source: our choice."""
REVERSED_SIGN_VOTE_SHARE = 0.6
"""The sign is reversed if the steps that contradict it outweigh the others by this share of all the charge.
Source: our choice."""
MIN_SECOND_SIGN_SHARE = 0.01
"""A sign that has a smaller share of the charge or of the rows is a stray. Source: our choice."""
STEP_TABLE_TOLERANCE_SHARE = 0.03
"""A table of steps belongs to the samples if their charges agree to within this. Source: our choice."""
