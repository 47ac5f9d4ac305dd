"""Whatever happens to a log, a cell that misses its limit never passes, and a sound one never fails."""

import numpy as np
import pytest

from nickelbench.cells import read_cell
from nickelbench.logs import read_log
from nickelbench.procedure import Charge, Criterion, Discharge, Rest, between, exactly, it
from tests.host.judge import lab
from tests.host.judge.lab import STYLES, Bench, H
from tests.host.judge.made_up import judged

# With one try, a wrong figure is at once a wrong verdict.
ONE_TRY = (
    Discharge(it(0.2), until_v=1.0, emptying=True),
    Charge(it(0.1), exactly(16 * H)),
    Rest(between(H, 4 * H)),
    Discharge(it(0.2), until_v=1.0),
    Criterion("lasts", "duration", least=5 * H),
)
SPOILS = {
    "volts": (0, 0.5, 0.98, 1.6, 9.999, 65.535, -1.2),
    "amps": (0, 0.1, -0.1, 1, -1, 9.99),
    "air": (85, 0, -127, 27),
    "step ah": (0, 99),
    "total ah": (0, 99),
    "cycle": (0, 99),
    "date": (0, 1e6),
}


def a_row(rng, rows):
    """Anywhere, but more often in the judged discharge, and at or beside the edge of a step."""
    count, edges = len(rows["time"]), np.flatnonzero(np.abs(np.diff(rows["amps"])) > 0.3 * rows["amps"].max())
    edge = rng.choice(edges[-2:] if rng.random() < 0.6 else edges) + rng.integers(-3, 4)
    return int(
        np.clip(rng.choice([rng.integers(count), count - rng.integers(count // 4 + 1), edge]), 0, count - 1)
    )


def delete_rows(rng, rows):
    if rng.random() < 0.25:
        return lab.without(rows, rng.random(len(rows["time"])) < rng.choice([0.02, 0.2, 0.5]))
    first = a_row(rng, rows)
    length = min(int(rng.choice([1, 2, 3, 5, 10, 30, 100, 400])), len(rows["time"]) // 3)
    first -= length * rng.integers(2)
    return lab.without(rows, np.arange(max(0, first), min(first + length, len(rows["time"]))))


def spoil_rows(rng, rows, bench):
    spoiled = set()
    for _ in range(rng.integers(1, 4)):
        row, name = a_row(rng, rows), rng.choice([*SPOILS, "volts", "amps", "all"])
        if spoiled.isdisjoint(range(row - 2, row + 3)):
            spoiled.add(row)
            scale = {"volts": bench.series, "amps": bench.rated_ah}.get(name, 1)
            for each in ("volts", "amps", "air", "step ah", "total ah") if name == "all" else (name,):
                rows[each][row] = 0 if name == "all" else rng.choice(SPOILS[name]) * scale
    return rows


def trial(seed, path, harms, spread=(0.0005, 0.002, 0.005, 0.02, 0.1)):
    """Whether the cell truly meets its limit, and what the judge says of a harmed log of it."""
    rng = np.random.default_rng(seed)
    lasts_s = 5 * H * (1 + rng.choice([-1, 1]) * rng.choice(spread))
    bench = Bench(lasts_s, rng.choice([0.75, 2.0, 9.0]), int(rng.choice([1, 1, 4]))).prepared()
    style, every_s = STYLES[seed % len(STYLES)], rng.choice([20, 30, 60, 60, 120, 300])
    if "pause" in harms:
        # A pause must leave some trace: a row, a date, or a hole of more than one row.
        pause_s = rng.choice([2, 10, 45, 100, 170, 600, 20_000])
        logged, timed = rng.random() < 0.5, rng.random() < 0.7 or style not in ("maccor", "arbin")
        if style in ("grid", "dated", "on-change") or (style == "counted" and pause_s < 45):
            pause_s, logged = (
                max(pause_s, 1.1 * every_s if logged else 3 * every_s),
                logged or style == "on-change",
            )
        after_s = lasts_s * rng.choice([rng.uniform(0.02, 0.9), rng.uniform(0.97, 0.9995)])
        bench.paused(after_s, pause_s, logged=logged and timed, timed=timed)
    bench.discharge(same_step="pause" in harms).rest(1800)
    rows = bench.rows(style, every_s, rng, noise=rng.choice([0, 0.002]))
    rows = delete_rows(rng, rows) if "delete" in harms else rows
    rows = spoil_rows(rng, rows, bench) if "spoil" in harms else rows
    cell = read_cell("HRM 15/51", f"{bench.rated_ah}Ah", bench.series, None)
    trace = read_log(bench.write(path / "log.csv", style, rows))
    return lasts_s > 5 * H, judged(trace, ONE_TRY, cell, attest=["ambient", "preparation"])


SEEDS = [range(24), pytest.param(range(24, 1500), marks=pytest.mark.slow, id="many")]


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("harms", ["delete", "pause", "spoil", "pause delete spoil"])
def test_no_harm_to_a_log_turns_its_verdict(tmp_path, harms, seeds):
    for seed in seeds:
        sound, result = trial(seed, tmp_path, harms)
        assert result.verdict != ("fail" if sound else "pass"), (seed, result.reason)


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("harms", ["", "spoil"])
def test_a_clear_case_is_decided_despite_lone_bad_rows(tmp_path, harms, seeds):
    for seed in seeds:
        sound, result = trial(seed, tmp_path, harms, spread=(0.08, 0.2))
        assert result.verdict == ("pass" if sound else "fail"), (seed, result.reason, result.deviations)


def a_weak_cell(rng, style, every_s, size):
    """The rows of a cell that gives 70 to 95 % of its limit, and which are its judged discharge's."""
    bench = Bench(5 * H * rng.uniform(0.7, 0.95), *size).prepared().discharge().rest(1800)
    rows = bench.rows(style, every_s, rng)
    return bench, rows, np.flatnonzero(lab.between(rows, bench.steps[-2].start_s, bench.steps[-1].start_s))


def spliced(rows, until, other, since):
    """`rows` up to the row `until`, and then `other` from the row `since`. Time and counters run on."""
    running = ("date", "time", "in step", "step ah", "total ah")
    return {
        name: np.append(
            column[: until + 1],
            other[name][since + 1 :] + (name in running) * (column[until] - other[name][since]),
        )
        for name, column in rows.items()
    }


def join_to_itself(rng, rows, discharge, _):
    """Part of the discharge is there twice, as when two exports of one test overlap."""
    since, until = np.sort(rng.choice(discharge[1:-1], 2, replace=False))
    return spliced(rows, until, rows, since)


def swap_for_another(rng, rows, discharge, another):
    """A second weak cell takes the first one's place, in the first tenth of its own discharge."""
    _, other, its_discharge = another
    return spliced(
        rows, rng.choice(discharge[1:-1]), other, rng.choice(its_discharge[: len(its_discharge) // 10 + 1])
    )


def freeze_the_reading(rng, rows, discharge, _):
    """The voltage sticks, with or without its noise, while the discharge goes on for up to 6 h too long."""
    row = rng.choice(discharge[1:-2])
    count = (
        int(
            rng.choice([rng.uniform(0, 0.4), rng.uniform(0.4, 6)])
            * H
            / (rows["time"][row] - rows["time"][row - 1])
        )
        + 1
    )
    steps = np.arange(count + 1)
    frozen = {name: column[row] + steps * (column[row] - column[row - 1]) for name, column in rows.items()}
    frozen |= {name: rows[name][row] + 0 * steps for name in ("amps", "air", "cycle")}
    frozen["volts"] = rows["volts"][row] + rng.choice([0, 0.0002]) * rng.normal(size=count + 1)
    longer = spliced(rows, row, frozen, 0)
    resumes_at = rng.choice([row, discharge[-2], len(rows["time"]) - 1])
    return spliced(longer, row + count, rows, resumes_at)


@pytest.mark.parametrize(
    "seeds", [range(30), pytest.param(range(30, 1500), marks=pytest.mark.slow, id="many")]
)
@pytest.mark.parametrize("harm", [join_to_itself, swap_for_another, freeze_the_reading])
def test_joining_swapping_or_freezing_never_passes_a_weak_cell(tmp_path, harm, seeds):
    lengthened = 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        style, every_s = STYLES[seed % 5], rng.choice([20, 30, 60])
        size = rng.choice([0.75, 2.0, 9.0]), int(rng.choice([1, 1, 4]))
        bench, rows, discharge = a_weak_cell(rng, style, every_s, size)
        rows = harm(rng, rows, discharge, a_weak_cell(rng, style, every_s, size))
        cell = read_cell("HRM 15/51", f"{bench.rated_ah}Ah", bench.series, None)
        result = judged(read_log(bench.write(tmp_path / "log.csv", style, rows)), ONE_TRY, cell)
        assert result.verdict != "pass", (seed, result.notes)
        lengthened += (result.criteria[0].value or 0) > 5 * H
    assert lengthened > len(seeds) / 4
