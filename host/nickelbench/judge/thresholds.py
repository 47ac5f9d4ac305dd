"""The judge's thresholds. Each has its unit in its name, and its reason and source below it.

A `SHARE` is a fraction: 0.01 is 1 %. A `MULTIPLE` or a `RATIO` has no unit. `DEVIATIONS` are standard
deviations of the noise, and `IT` is a multiple of the rated capacity per hour. A voltage is that of one cell.
"""

# The standards' tolerances

CURRENT_TOLERANCE_SHARE = 0.01
"""For current, and for capacity. Source: IEC 61951-2:2003, clause 4."""
VOLTAGE_TOLERANCE_SHARE = 0.01
"""For voltage. Source: IEC 61951-2:2003, clause 4."""
TIME_TOLERANCE_SHARE = 0.001
"""For a time, and for each end of a window of time. Source: IEC 61951-2:2003, clause 4."""
TEMPERATURE_TOLERANCE_C = 2.0
"""For temperature. Source: IEC 61951-2:2003, clause 4."""
GAS_VOLUME_TOLERANCE_SHARE = 0.05
"""For a volume of gas. Source: IEC 62259, clause 4."""

# What a log's rows can show

NOISE_ALLOWANCE_DEVIATIONS = 4.0
"""A reading may be off by this much noise before it shows anything. Source: our choice."""
MEAN_ALLOWANCE_DEVIATIONS = 3.0
"""The same for a mean or a sum of many readings. Source: our choice."""
MAX_EDGE_INTERVAL_S = 600.0
"""A step's edge may lie anywhere between two rows that are up to this far apart. A longer interval is a data
gap, and earns no benefit. Source: our choice."""
MIN_GLIMPSE_S = 1.5
"""A pause that shows in one row may have been far shorter than it looks, if it looks longer than this.
Source: our choice."""
MAX_DIGIT_A, MAX_DIGIT_CURRENT_SHARE = 0.01, 0.05
"""A last digit that is worth more than both of these is one whose zeros were trimmed, as in 0.4 A.
Source: our choice."""
MAX_DIGIT_V, MAX_DIGIT_C = 0.01, 1.0
"""The same for a voltage and for a temperature. Source: our choice."""

# Matching the log's steps with the procedure's

SAME_STEP_CURRENT_RATIO = 1.25
"""A current within this ratio of the required one is an attempt at the same step. Source: our choice."""
MAX_REST_IT, MAX_REST_CURRENT_SHARE = 0.0125, 0.25
"""A current under both of these belongs to a rest. The share is of the procedure's lowest current.
Source: our choice."""
MAX_PULSE_S = 30.0
"""A current of up to this length, such as a resistance pulse, may belong to a rest. Source: our choice."""
BRIEF_SHARE, MAX_BRIEF_S = 0.01, 600.0
"""A wrong current that lasts under this share of its step, and under this time, is judged by its charge.
Source: our choice."""
CHANGEOVER_S = 0.01
"""Any tester takes this long to go from one step to the next. Source: our choice."""
AT_ONCE_S = 0.1
"""A step that follows within this time follows at once. Source: our choice."""

# The search for the test in a longer log

MAX_STARTS, MAX_STEPS_WALKED = 120, 20_000
"""The search stops at either count, so that its time stays linear in the log's length. Source: our choice."""
CURRENT_GRADE_SHARE = 0.02
"""Wrong currents are ranked in grades of this share, so that noise does not decide. Source: our choice."""
OTHER_WORK_GRADES = 10
"""A cycle with wrong steps whose current is over 20 % off is no attempt at the test. Source: our choice."""
MAX_DEPARTURE = 3.0
"""A deviation's size is the logarithm of found over required. It counts up to this, a ratio of 20.
Source: our choice."""
MISSING_DEPARTURE = 2.0
"""A missing step or a missing result counts as a ratio of about 7. Source: our choice."""
KEPT_STEP_CREDIT = 0.7
"""Each of the test's steps that a fit finds makes up for this much, so that a fit cannot gain by starting
after a deviation. Source: our choice."""
UNSIZED_DEPARTURE = 0.7
"""Any other deviation with no such ratio counts as one of about 2. Source: our choice."""

# Current and pauses

MAX_PAUSED_SHARE = CURRENT_TOLERANCE_SHARE
"""Pauses of this share of a step leave its mean current within the tolerance. Source: IEC 61951-2:2003,
clause 4."""
SMOOTHED_NOISE_SHARE = 0.002
"""The current is averaged until its noise is this share of it, and then searched for excursions.
Source: our choice."""
MIN_EXCURSION_ROWS = 3
"""With fewer rows, the length of an excursion is not known. Source: our choice."""
HOLD_SETTLING_S = 5.0
"""A constant-voltage charger may overshoot for this long. Source: our choice."""
MAX_OUTAGE_S = 4 * 3600.0
"""The longest that a charged cell may stand, in an outage or while it waits for a chamber. It is the longest
rest between a charge and its discharge. Source: IEC 61951-2:2003, 7.2.1."""
MIN_OUTAGES, OUTAGE_STEPS_SHARE = 5, 0.05
"""More outages than both this count and this share of the steps are a habit of the tester, and no accident.
Source: our choice."""

# The end of a discharge

TRIP_MARGIN_V = 0.002
"""The reading that stops a tester and the one that it logs may differ by this. Source: our choice."""
STEEPENING_MULTIPLE = 3.0
"""The knee steepens, so what takes this many intervals at the last slope may take one. Source: our choice."""
SLOPE_SAFETY_MULTIPLE = 2.0
"""The slope of a few rows is noisy, so the time that it leaves is taken twice. Source: our choice."""
PLATEAU_V = 1.3
"""A discharge's plateau lies below this. Source: our choice."""
KNEE_SLOPE_RATIO = 1.5
"""A curve is in its knee once its mean slope is no more than this ratio of its last one.
Source: our choice."""
PULSE_CURRENT_RATIO = 1.5
"""A voltage under a current this much higher is a pulse's, and does not end the step. Source: our choice."""
FAR_UNDER_V = 0.2
"""A discharge that runs this far past its final voltage has done more than a late cut-off does. A row this
far under it tells nothing of when the voltage got there. Source: our choice."""
END_SLOPE_V = 0.02
"""The slope at the final voltage is taken over this much of the knee, so that noise does not set it.
Source: our choice."""
NEARLY_EMPTY_V = 1.05
"""A discharge that ends above this has left a good part of the charge in the cell. Source: our choice."""

# Recovery after a pause

MAX_RECOVERY_SHARE = 0.02
"""A pause lets a cell recover by the pause's own length, up to this share of the discharge.
Source: our choice."""
KNEE_TIME_SHARE = 0.1
"""In this last share of a discharge, a recovery lasts to the end. Source: our choice."""
MIN_RECOVERY_V = 0.008
"""A smaller rise of the voltage shows no recovery. Source: our choice."""

# Rests

MAX_OFFSET_IT = 0.003
"""A current of up to this that every rest reads may be the tester's offset. Source: our choice."""
NOTED_OFFSET_SHARE = 0.001
"""An offset gets a note once it adds up to this share of the rated capacity. Source: our choice."""
MAX_RESTING_RISE_V = 0.03
"""A charged cell's voltage falls as it rests. A change of ambient or of meter may raise it by this.
Source: our choice."""
PULSE_SETTLING_S, PULSE_SETTLING_MULTIPLE = 60.0, 10.0
"""After a pulse, the voltage settles within this time and this multiple of the pulse. Source: our choice."""

# Temperature

MAX_UNLOGGED_SHARE, MAX_UNLOGGED_S = 0.01, 600.0
"""A temperature may be missing for this share of a step, or for this time if that is longer.
Source: our choice."""
CHAMBER_SETTLING_S = 3600.0
"""For this long, a chamber's air may cross its band's edge again, and a timed rest may start late.
Source: our choice."""
COOLED_MARGIN_C = 0.2
"""A cell has cooled once it is within this of the required fall. Source: our choice."""
SOAK_END_S, SOAK_END_ROWS = 3600.0, 5
"""A soak is judged by this many of the readings in its last hour. Source: our choice."""
RESTING_CELL_MARGIN_C = 3.0
"""A settled cell may read this far outside the ambient's band: the tolerance, and 1 °C of its own warmth.
Source: our choice."""
COOLING_TIME_S, COOLING_CAPACITY_AH = 1800.0, 2.0
"""A cell of up to this capacity follows the ambient with at most this time constant. The constant of a larger
cell or battery grows with the square root of its capacity. Source: our choice."""
WARMING_ON_S = 900.0
"""For this long after a charge, the heat inside a cell may still be reaching its surface.
Source: our choice."""
UNKNOWN_START_C = 60.0
"""A cell with no reading at the start of a rest may have been this far from the ambient.
Source: our choice."""

# The end of a charge

SETTLED_ALLOWANCE_MULTIPLE = 2.0
"""Two single readings carry noise that the tester's own averaged rule did not see. Source: our choice."""
SHORTED_V = 0.5
"""A cell that is this low on charge has shorted. At rest, the channel may be empty.
Source: our choice."""
PEAK_FALL_V = 0.0015
"""This fall shows a peak. A SkyRC MC3000 stops 2 to 3 mV after it, and a log may miss the last reading.
Source: GNU DataExplorer's sample logs."""
FLAT_PEAK_V = 0.001
"""A voltage that rises by less than this has reached its plateau. Source: our choice."""
PLATEAU_TIME_SHARE = 0.9
"""The rows need to show only this share of the plateau's time. Source: our choice."""
FULL_CURRENT_SHARE = 0.98
"""A row under this share of the current has lost some of the cell's IR drop, which is no peak.
Source: our choice."""
WARMING_RATE_SHARE, WARMING_OVER_S = 0.6, 120.0
"""A tester smooths its thermometer in its own way, so this share of the rule's rate, over this time, shows
the rule. Source: our choice."""
NEARLY_FULL_SHARE, HALF_FULL_SHARE = 0.8, 0.5
"""Of the rated capacity. After the first, a peak may hide between two rows. Before the second, none is due.
Source: our choice."""
JUMP_SETTLING_S = 0.1
"""The voltage's own step, when the current starts, is over after this time. Source: our choice."""

# The number of cells in series

USUAL_DISCHARGE_V, USUAL_FULL_V = 1.24, 1.46
"""The usual middle of a discharge, and the usual end of a charge. Source: our choice."""
MAX_DEEP_DISCHARGE_V, MAX_DISCHARGE_V = 1.36, 1.6
"""The highest middle of a deep discharge, and of any discharge. Source: our choice."""
MIN_FULL_V, MAX_SLOW_CHARGE_V = 1.31, 1.72
"""The lowest end of a full charge, and the highest middle of a slow one. Source: our choice."""
WORN_DISCHARGE_V = 1.16
"""A worn cell discharges below this too, but it then charges high. Source: our choice."""
MIN_PEAK_V, MIN_CONNECTED_V = 0.9, 0.225
"""Every cell gets above the first. A charge that ends below the second is that of a shorted cell.
Source: our choice."""
MIN_RESTED_V, MAX_RESTED_V, RESTED_S = 1.24, 1.56, 3600.0
"""A full cell's voltage in the first hour of its rest lies between these. Source: our choice."""
DEEP_DISCHARGE_SHARE, FULL_CHARGE_SHARE = 0.25, 0.75
"""A discharge is deep, and a charge is full, above these shares of the rated capacity. Source: our choice."""
SLOW_CHARGE_IT = 0.25
"""A charge below this is slow. Source: our choice."""
