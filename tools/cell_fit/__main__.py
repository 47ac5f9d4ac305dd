"""python -m tools.cell_fit FOLDER [--refit] [--plot FILE]: fits the model, and prints how well it does."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from nickelbench.emulator.cell.parameters import FITTED_FILE, fitted_electrodes
from tools.cell_fit.cases import LOGS, Case, read_case
from tools.cell_fit.fitting import fit_electrodes, fit_specimen
from tools.cell_fit.playing import Played, play


def refit(cases: list[Case]) -> None:
    """NiCd has few logs, and the same positive electrode, so it starts from NiMH."""
    used = [case for case in cases if not case.held_out]
    nimh = fit_electrodes([case for case in used if case.chemistry == "NiMH"])
    nicd = fit_electrodes([case for case in used if case.chemistry == "NiCd"], like=nimh)
    fitted = {"NiMH": asdict(nimh), "NiCd": asdict(nicd)}
    FITTED_FILE.write_text(json.dumps(fitted, indent=2) + "\n", encoding="utf-8")


def table_row(played: Played) -> str:
    case = played.case
    peak = f"{played.peak_error * 100:+.1f} %{'' if case.capacity_ah else ' (fitted)'}"
    blind = "–"
    if case.capacity_ah:
        electrodes = fitted_electrodes(case.chemistry)
        predicted = play(case, electrodes, fit_specimen(case, electrodes, blind_to_charge=True))
        blind = f"{predicted.rms_v * 1e3:.0f} mV, {predicted.peak_error * 100:+.1f} %"
    use = "left out" if case.held_out else "in the fit"
    return f"| `{case.name}` | {use} | {played.rms_v * 1e3:.0f} mV | {peak} | {blind} |"


def plot(shown: list[Played], path: Path) -> None:
    rows = -(-len(shown) // 2)
    figure = Figure(figsize=(11, 2.9 * rows), layout="constrained")
    for place, played in enumerate(shown, 1):
        case, axes = played.case, figure.add_subplot(rows, 2, place)
        time_h = (case.time_s - case.time_s[0]) / 3600
        axes.plot(time_h, case.cell_v, ".", color="0.35", markersize=3, label="measured")
        axes.plot(time_h, np.where(np.isnan(case.cell_v), np.nan, played.cell_v), color="C0", label="model")
        axes.set(title=f"{case.name}: {played.rms_v * 1e3:.0f} mV rms", xlabel="h", ylabel="V per cell")
        if not np.isnan(case.case_c).all():
            warmth = axes.twinx()
            warmth.plot(time_h, case.case_c, ".", color="C1", markersize=2)
            warmth.plot(time_h, played.case_c, color="C3", linewidth=1)
            warmth.set_ylabel("°C: measured (dots), model (line)", color="C3")
    figure.axes[0].legend(loc="lower right")
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.cell_fit", description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder of *.bdf.csv logs")
    parser.add_argument("--refit", action="store_true", help="fit again, and rewrite fitted.json")
    parser.add_argument("--plot", type=Path, help="draw the logs that were left out, under the model")
    parser.add_argument("--plot-fitted", type=Path, help="the same for the logs in the fit")
    arguments = parser.parse_args()
    cases = [read_case(arguments.folder, name) for name in LOGS]
    if arguments.refit:
        refit(cases)
    results = []
    for case in sorted(cases, key=lambda case: not case.held_out):
        electrodes = fitted_electrodes(case.chemistry)
        results.append(play(case, electrodes, fit_specimen(case, electrodes)))
        print(table_row(results[-1]))
    for path, held_out in ((arguments.plot, True), (arguments.plot_fitted, False)):
        if path:
            plot([played for played in results if played.case.held_out == held_out], path)


if __name__ == "__main__":
    main()
