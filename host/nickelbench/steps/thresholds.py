"""The reader's thresholds. Each has its unit in its name, and its reason and source below it.

A `SHARE` is a fraction: 0.01 is 1 %. A `MULTIPLE` or a `RATIO` has no unit. `DEVIATIONS` are standard
deviations of the noise, and `DIGITS` are units of the last printed digit. In the cross-check, a voltage
is that of one cell.
"""

# The size of a file

MAX_FILE_BYTES = 2_000_000_000
"""A larger file, once unpacked, is refused before it is parsed. Source: our choice."""
MAX_FILE_ROWS = 20_000_000
"""A file with more rows needs gigabytes of memory, and is refused before it is parsed. Source: our choice."""
MAX_BINARY_FILE_BYTES = 500_000_000
"""A workbook or a binary log is held whole, and is read far more slowly than text. Source: our choice."""
MAX_CHANNEL_COUNT = 64
"""A column with more labels than this numbers something other than cells or tests. Source: our choice."""

# Finding the table in a file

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

# Logs that are lines of text and not a table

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

# Units, and values that no tester can have measured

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

# Logs whose rows hold one signal each

MIN_ONE_SIGNAL_ROW_SHARE = 0.25
"""If more rows than this lack the voltage or the current, the log is written that way and is not damaged.
Source: our choice."""
SAME_SAMPLE_S = 2.0
"""A current that is read this soon after a voltage belongs to the same sample. Source: our choice."""
FIXED_INTERVAL_TOLERANCE_SHARE = 0.2
"""Readings that are taken on a timer come within this share of their interval. Source: our choice."""
MAX_HELD_CURRENT_INTERVALS = 2.5
"""A current that is read on a timer is unknown once this many readings are overdue. Source: our choice."""

# Time and dates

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

# Comparing the test time with the date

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

# Summer time

LATEST_CLOCK_CHANGE_HOUR = 4
"""Clocks change on a full hour of the night, and at 04:00 in the east of Europe. Source: our choice."""
MAX_FOREIGN_CLOCK_CHANGE_INTERVAL_S = 1800.0
"""Between rows this close, a jump of one hour on any Sunday night in spring or autumn is a clock change.
Between rows further apart, only Europe's and the USA's dates count. Source: our choice."""
SHORT_REST_BETWEEN_FILES_S = 2 * 86_400.0
"""In a shorter rest, one hour more or less can always change the verdict. Source: our choice."""
STORAGE_TIME_TOLERANCE_SHARE = 0.001
"""A storage that is short of a whole number of days by this share may still count. Source: our choice."""

# Joining files and record sets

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

# Comparing the current with the tester's counter

COUNTER_LAG_SHARE = 0.002
"""A counter that is refreshed less often than the rows lags by less than this share of the largest step's
charge. Source: our choice."""
COUNTER_AGREEMENT_SHARE = 0.001
"""A counter that is low by less than this share shows no pause between the rows. Source: our choice."""
COUNTER_RESTART_SHARE = 0.5
"""A counter that falls under this share of its last value has restarted. Source: our choice."""
COUNTER_UNIT_RATIO = 3.3
"""The counter and the summed current have matching units if they are within this factor.
Source: our choice."""
USUAL_CELL_CHARGE_AS = 7200.0
"""Of two charges that differ by a factor of 1000, the one nearer to this 2 Ah is right.
Source: our choice."""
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

# The direction of the current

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

# Noise and resolution

CLEAR_OF_NOISE_DEVIATIONS = 8.0
"""Noise does not change a reading by this much from one row to the next, in a million rows.
Source: our choice."""
CLEAR_OF_FLICKER_DIGITS = 2.5
"""A last digit may flicker by one in each direction, so a real change is larger. Source: our choice."""
MIN_FLICKERS = 10
"""It takes this many equal changes to show that a reading's last digit flickers. Source: our choice."""
FLICKERING_ROWS_SHARE = 0.01
"""In a long log, this share of the rows must flicker too. Source: our choice."""

# Rests, pauses and steps

REST_CURRENT_SHARE = 0.005
"""Under this share of the log's usual current, a reading is the offset of an open circuit.
Source: our choice."""
REST_OFFSET_SHARE = 0.025
"""A reading under this share is an offset too, if every rest reads the same. Source: our choice."""
MIN_CURRENT_A = 20e-6
"""No test uses a smaller current, so a smaller reading is always a rest. Source: our choice."""
BLIP_CURRENT_SHARE = 0.05
"""A brief current under this share of the usual one is noise in a rest. Source: our choice."""
BLIP_ROWS = 3
"""Such a blip lasts for up to this many rows. With more blips than this, the whole log is noisy.
Source: our choice."""
MAX_PAUSE_S = 120.0
"""A longer break in the current is a rest, and no longer a pause in one step. Source: our choice."""
PAUSE_CURRENT_SHARE = 0.05
"""Chargers leave up to this share of the current flowing while they pause to read the voltage.
Source: our choice."""
ABRUPT_RATIO = 1.5
"""Two currents or intervals in this ratio are clearly different, and not one drifting value.
Source: our choice."""
STEP_CHANGE_SHARE = 0.04
"""The minimum change of current that starts a step. It is four times the standards' tolerance.
Source: our choice."""
SURE_STEP_CHANGE_SHARE = 0.25
"""A change this large starts a step however noisy the current is. Source: our choice."""
SIMILAR_CURRENT_SHARE = 0.1
"""Rows this near in current carry the same load, with room for noise. Source: our choice."""
MIN_LEVEL_S = 1.5
"""A current that lasts under this time and under three rows is still settling. Source: our choice."""
START_UP_SHARE = 0.05
"""A charger may take this share of a step to find its current. Source: our choice."""
SOFT_EDGE_S = 8.0
"""A lower current for up to this long at a step's edge belongs to the step. Source: our choice."""
MAX_DIP_LEVELS = 8
"""A dip in the current may pass through this many levels before it ends. Source: our choice."""
SHORT_STEP_EDGE_SHARE = 0.005
"""A step is short if half a logging interval is over this share of it. Its two edges then hide over 1 % of
its charge, which is the standards' tolerance. Source: our choice."""

# Constant voltage

HELD_VOLTAGE_SHARE = 0.004
"""A voltage that stays within this share of itself is being held. That is about 5 mV in 1.45 V.
Source: our choice."""
HELD_SETTLING_SHARE = 0.012
"""While the current falls in large steps, a held voltage may move by this share. Source: our choice."""
TAPER_SHARE = 0.8
"""At constant voltage, the current falls at least to this share of where it began. Source: our choice."""
TAPER_STAGES = 6
"""A taper passes through at least this many values. A step down or a dip does not. Source: our choice."""
TAPER_START_SHARE = 0.99
"""The taper begins where the current last is this share of its maximum. Source: our choice."""
TAPER_FALL_SHARE = 0.05
"""A level whose current falls by this share from start to end is part of a taper. Source: our choice."""
TRICKLE_SHARE = 0.25
"""If the current drops under this share of its last value, it was switched off, and did not taper away.
Source: our choice."""
HOLD_PAUSE_SHARE = 0.001
"""A current that had already tapered under this share of its maximum was not paused. Source: our choice."""

# Bad samples

MIN_BATTERY_V = 0.1
"""A lower reading may be that of an empty channel, and does not count towards the usual voltage.
Source: our choice."""
ZERO_VOLTAGE_SHARE = 0.01
"""Under this share of the usual voltage, a row reads zero, even under current. Source: our choice."""
MIN_CELL_VOLTAGE_SHARE, MAX_CELL_VOLTAGE_SHARE = 0.5, 1.4
"""At rest, a channel that reads outside these shares of the usual voltage holds no cell, if the reading
came and went at once. A resting nickel cell reads 1.1 to 1.5 V. Source: our choice."""
NO_CELL_JUMP_SHARE = 0.25
"""Taking a cell out moves the voltage by at least this share in one row. Source: our choice."""
VOLTAGE_SPIKE_SHARE = 0.005
"""The minimum height of a bad voltage sample. The dips of real chargers reach 4.4 mV a cell, and stay.
Source: GNU DataExplorer's sample logs of NiMH charges."""
EDGE_SPIKE_SHARE = 0.1
"""On a step's edge the voltage truly moves, so a bad sample must be this high. Source: our choice."""
END_SPIKE_SHARE = 0.25
"""The first and last rows have one neighbour only, so a bad sample must be this high. Source: our choice."""
WILD_RISE_SHARE, WILD_FALL_SHARE = 0.6, 1.5
"""No change of current moves a cell's voltage this far for one row. Source: our choice."""
CURRENT_SPIKE_SHARE = 0.05
"""The minimum height of a bad current sample, as a share of the usual current. Source: our choice."""
LOCAL_CURRENT_SPIKE_SHARE = 0.15
"""The same, as a share of the current around it. Source: our choice."""
VOLTAGE_RESPONSE_SHARE = 0.001
"""A true change of current moves the voltage by at least this share. Source: our choice."""
EQUAL_NEIGHBOURS_RATIO = 10.0
"""The two neighbours of a current sample agree if it stands out by this multiple of their difference.
Source: our choice."""
LOADED_SHARE = 0.25
"""A row with this share of the usual current is under load. Source: our choice."""
MAX_BAD_CURRENT_ROWS, MAX_BAD_CURRENT_SHARE = 10, 0.01
"""More odd currents than both of these are how the charger works, such as pauses to read the voltage.
Source: our choice."""
MIN_GLIMPSE_S = 3.0
"""Rows that are closer than this show a pause well enough, and need no counter. Source: our choice."""
COUNTER_PACE_SHARE = 0.6
"""A pause as long as its rows suggest would halve the counter's pace. Above this share it was shorter.
Source: our choice."""
TEMPERATURE_SPIKE_C = 0.5
"""The minimum height of a bad temperature sample. Real thermometers flicker by less. Source: our choice."""

# Data gaps

GAP_REACH_ROWS = 5
"""An interval is compared with this many intervals on each side. Source: our choice."""
MIN_GAP_S = 5.0
"""A shorter interval is never a data gap. Source: our choice."""
SURE_GAP_RATIO = 10.0
"""An interval this many times those around it is a data gap. Source: our choice."""
LIKELY_GAP_RATIO = 2.5
"""So is one of this ratio, if it is under current and longer than a pause. Source: our choice."""
GAP_RECOVERY_SHARE = 0.004
"""So is any longer interval in which the voltage recovered by this share. Source: our choice."""
GAP_RECOVERY_MULTIPLE = 4.0
"""That recovery must also be this multiple of the usual change between rows. Source: our choice."""
SAME_INTERVAL_SHARE = 0.02
"""Two intervals this near come from one timer. Source: our choice."""
TIMER_REPEATS = 10
"""A long interval that comes this often is the tester's timer for quiet times. Source: our choice."""
QUIET_VOLTAGE_SHARE = 0.005
"""Such a timer runs out only while the voltage moves by less than this share. Source: our choice."""
TRIGGER_SCATTER_SHARE = 0.3
"""A tester that logs on a change of voltage gives changes within this share of each other.
Source: our choice."""
CLOCK_SCATTER_SHARE = 0.2
"""A tester that logs by the clock gives intervals within this share of each other. Source: our choice."""
MIN_CYCLE_S = 4 * 3600.0
"""No charge and discharge of a test fits into a shorter gap. Source: our choice."""
COUNTER_JITTER_S = 2.0
"""A tester may read its counter this much earlier or later than its clock. Source: our choice."""
COUNTER_DRIFT_SHARE = 0.002
"""Across a gap, the counter may differ from the current by this share. Source: our choice."""
COUNTER_STALL_SHARE = 0.02
"""A counter that lacks this share of one interval's charge, beyond its jitter, has stalled.
Source: our choice."""
COUNTER_UNEVEN_SHARE = 0.05
"""A counter that is off by this share in the intervals nearby is only refreshed unevenly.
Source: our choice."""
COUNTER_TOLERANCE_SHARE = 0.01
"""The counter and the current may differ by the tolerance of current. Source: IEC 61951-2:2003, clause 4."""
FIRST_ROW_S = 0.5
"""A row whose step time is no later than this is the step's first. Source: our choice."""

# The cross-check of the voltage

NOMINAL_CELL_V = 1.3
"""A log's usual voltage over this gives its number of cells, near enough to scale the thresholds below.
Source: our choice."""
VOLTAGE_JUMP_V = 0.03
"""A sudden change this large needs a cause. Two meters that are each within 1 % differ by less.
Source: our choice."""
VOLTAGE_LAG_S = 60.0
"""For this long around a change of current, the voltage may jump in its direction. Some testers refresh
it seldom: a SkyRC MC3000 does so every 21 s. Source: GNU DataExplorer's sample logs."""
TREND_MULTIPLE = 4.0
"""A curve may become this many times steeper from one row to the next. Source: our choice."""
TREND_ROWS = 3
"""The trend beside a jump is taken over one row and over this many. Source: our choice."""
KNEE_FALL_V, KNEE_CHARGE_SHARE = 0.3, 0.04
"""A cell may fall from its plateau to its final voltage within this share of its charge.
Source: our choice."""
REST_DRIFT_V_PER_S = 0.01 / 3600
"""A resting cell may drift by 10 mV an hour, with no trend in the rows to show it. Source: our choice."""
DEAD_CELL_V = 0.9
"""A cell that rests below this after a sudden fall has itself failed. Source: our choice."""
EMPTY_REST_S = 1800.0
"""After this long a rest, a cell that only lost contact is back above its voltage under load.
Source: our choice."""
MAX_COLLAPSE_V, MAX_COLLAPSE_SHARE = 1.5, 0.4
"""One exhausted cell of a battery can take this much of its voltage away at once. A NiCd battery of 8 cells
lost 1.1 V within 20 s. Source: GNU DataExplorer's sample logs."""
VOLTAGE_RISE_V = 0.01
"""The minimum rise during a discharge, or fall during a charge, that shows that the current was off. A cell
that is taken out and put back is also within this of its voltage. Source: our choice."""
VOLTAGE_STEP_V = 0.002
"""A smaller rise shows it too if it is this large from one row to the next. On the plateau, that much stands
for about 2 % of a discharge. Source: our choice."""
SUDDEN_RISE_SHARE = 0.25
"""A cell that warms itself may rise too, but slowly. A rise is sudden if half of it takes under this share
of the time since the discharge began. Source: our choice."""
SUDDEN_FALL_SHARE = 0.01
"""A full cell's voltage falls on charge too, but half of that fall takes over this share of its rated charge.
Source: our choice."""
SMOOTHING_SHARE = 0.01
"""A step's voltage is averaged over up to this share of it, so that noise hides neither a rise nor a flat
period. Source: our choice."""
RECOVERY_SHARE = 0.05
"""After a pause, the voltage is back within this share of a discharge. If not, it is not the same cell.
Source: our choice."""
MIN_SWAP_S = 5.0
"""Nobody swaps a cell in less time before the next step. An Arbin tester measures resistance there, and logs
that pulse's voltage with no current. Source: the sample export of battery-data-toolkit."""
GLITCH_S = 600.0
"""Outside a discharge, a jump that is undone within this time was a glitch. Source: our choice."""
NEW_TEST_RISE_V = 0.15
"""A lasting rise this large ends a discharge, and begins another step. Source: our choice."""
FLAT_V = 0.002
"""A noisy reading that stays within this does not move. Source: our choice."""
MIN_STUCK_SHARE, MIN_STUCK_ROWS = 0.01, 5
"""A reading must stand still for this share of a discharge, and for this many rows, to be stuck.
Source: our choice."""
STUCK_TREND_SHARE = 0.05
"""The slope on each side of a flat period is taken over this share of the discharge, but over at least a
third of that period and at most all of it. Source: our choice."""
STUCK_MULTIPLE = 4.0
"""A reading is stuck if those slopes would have moved it by this multiple of what can be seen.
Source: our choice."""
STUCK_CAPACITY_SHARE = 0.5
"""A reading is also stuck if it stands still while this share of the capacity flows. Source: our choice."""
COARSE_STUCK_CAPACITY_SHARE = 0.7
"""The same for a reading with a coarse last digit, on which a flat plateau may stay for long.
Source: our choice."""
