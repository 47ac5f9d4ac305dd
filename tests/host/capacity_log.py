"""Made-up logs of the rated-capacity test of a 2000 mAh cell, as a cycler writes them."""

from datetime import datetime, timedelta
from random import Random

FIRST_DAY = datetime(2026, 3, 1)


def cycler_log(path, mah, day=1, ohm=0.05, tries=1, *, discharge_a=0.4, rest_h=2, prepared=True, seed=None):
    """`day` 1 is 2026-03-01, and with no `day` it has no dates. A `seed` adds 0.3 mV of noise."""
    rows, now_s = [], 0.0
    chance = Random(seed)

    def step(length_s, current_a, volts):
        nonlocal now_s
        count = max(2, round(length_s / 120))
        for share in (each / count for each in range(count + 1)):
            noise_v = chance.gauss(0, 3e-4) if seed is not None and share < 1 else 0.0
            rows.append((now_s + share * length_s, volts(share) + noise_v, current_a))
        now_s += length_s + 1

    def falling(share):
        return (1.4 - 0.4 * ohm) * (1 - share**8) + share**8 - 0.15 * share**0.3 * (1 - share**8)

    if prepared:
        step(3600, -0.4, falling)
    for _ in range(tries):
        step(16 * 3600, 0.2, lambda share: 1.3 + 0.15 * share)
        step(rest_h * 3600, 0, lambda _: 1.4)
        step(mah * 3.6 / discharge_a, -discharge_a, falling)
    lines = ["Test Time (s),Voltage (V),Current (A)" + ",Date Time" * bool(day)]
    for time_s, voltage_v, current_a in rows:
        date = f",{FIRST_DAY + timedelta(days=day - 1, seconds=round(time_s))}" if day else ""
        lines.append(f"{time_s:.1f},{voltage_v:.4f},{current_a:.4f}{date}")
    path.write_text("\n".join(lines) + "\n")
    return path
