"""The reader's thresholds. Each has its unit in its name, and its reason and source below it.

A `SHARE` is a fraction: 0.01 is 1 %. A `MULTIPLE` or a `RATIO` has no unit. `DEVIATIONS` are standard
deviations of the noise, and `DIGITS` are units of the last printed digit. A voltage is that of one cell.
"""

# Noise and resolution

CLEAR_OF_NOISE_DEVIATIONS = 8.0
"""Noise does not change a reading by this much from one row to the next, in a million rows.
Source: our choice."""
CLEAR_OF_FLICKER_DIGITS = 2.5
"""A last digit may flicker by one in each direction, so a real change is larger. Source: our choice."""
MIN_FLICKERS = 10
"""It takes this many equal changes of current to show that its last digit flickers. Source: our choice."""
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
"""A lower reading does not count towards the log's usual voltage. Source: our choice."""
ZERO_VOLTAGE_SHARE = 0.01
"""Under this share of the usual voltage, a row reads zero, even under current. Source: our choice."""
MIN_CELL_VOLTAGE_SHARE, MAX_CELL_VOLTAGE_SHARE = 0.5, 1.6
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
COUNTER_GAIN_SHARE = 0.01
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
"""The minimum rise during a discharge that shows that the load was off. Source: our choice."""
SUDDEN_RISE_SHARE = 0.25
"""A cell that warms itself may rise too, but slowly. A rise is sudden if half of it takes under this share
of the time since the discharge began. Source: our choice."""
RECOVERY_SHARE = 0.05
"""After a pause, the voltage is back within this share of a discharge. If not, it is not the same cell.
Source: our choice."""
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
"""The slope on each side of a flat period is taken over up to this share of the discharge.
Source: our choice."""
STUCK_MULTIPLE = 4.0
"""A reading is stuck if those slopes would have moved it by this multiple of what can be seen.
Source: our choice."""
STUCK_CAPACITY_SHARE = 0.5
"""A reading is also stuck if it stands still while this share of the capacity flows. Source: our choice."""
