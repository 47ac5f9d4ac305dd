"""Made-up logs in other testers' forms."""

from tests.host.capacity_log import cycler_log

_STEP_TYPES = {1: "CC Chg", 0: "Rest", -1: "CC DChg"}


def _rows(path, mah, **more):
    return [line.split(",") for line in cycler_log(path, mah, **more).read_text().splitlines()[1:]]


def neware_log(path, mah, seed, **more):
    """A rated-capacity test in the columns of Neware's export of records."""
    lines = ["DataPoint,Cycle Index,Step Type,Total Time,Current(A),Voltage(V),Date"]
    for number, (time_s, voltage_v, current_a, date) in enumerate(_rows(path, mah, seed=seed, **more), 1):
        minutes, seconds = divmod(round(float(time_s)), 60)
        kind = _STEP_TYPES[(float(current_a) > 0) - (float(current_a) < 0)]
        total = f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
        lines.append(f"{number},1,{kind},{total},{current_a},{voltage_v},{date}")
    path.write_text("\n".join(lines) + "\n")
    return path


def home_made_log(path, mah, seed=None):
    """The same under names that say nothing: current in units of 10 mA, then mV, then minutes."""
    rows = _rows(path, mah, day=None, seed=seed)
    lines = [f"{100 * float(i):.0f};{1000 * float(v):.1f};{float(t) / 60:.4f}" for t, v, i in rows]
    path.write_text("\n".join(["k1;k2;k3", *lines]) + "\n")
    return path
