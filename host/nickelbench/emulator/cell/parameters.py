"""The numbers of the cell model: those that a chemistry shares, and those of one cell."""

import json
import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path

FITTED_FILE = Path(__file__).with_name("fitted.json")


@dataclass(frozen=True, slots=True)
class Electrodes:
    """What is fitted to real logs. Charge is a share of the cell's size, rates are per hour, at 20 °C."""

    middle_v: float
    """The open-circuit voltage at half charge, midway between its charging and discharging branches."""
    slope_v: float
    top_v: float
    top_width: float
    shoulder_v: float
    shoulder_width: float
    knee_v: float
    depletion: float
    """The charge that stays out of reach of any but the gentlest discharge."""
    hysteresis_v: float
    hysteresis_width: float
    """The charge that moves the voltage 63 % of the way to the other branch."""
    polarisation_v: float
    polarisation_s: float
    lag_h: float
    """How far the state of charge at the electrodes' surface runs ahead of the mean, per unit of rate."""
    efficiency: float
    """The share of the current that is stored, far from full."""
    oxygen_width: float
    """The charge over which oxygen evolution grows e-fold."""
    oxygen_order: float
    """It grows as this power of the charging rate."""
    oxygen_per_k: float
    oxygen_s: float
    """How long oxygen takes to recombine, and so to turn into heat."""
    gas_v: float
    """The overvoltage of gassing electrodes."""
    gas_rate: float
    """The rate of gassing above which that overvoltage is logarithmic."""
    gas_per_k: float
    thermoneutral_v: float
    heat_j_per_k_ah: float

    @property
    def empty_charge(self) -> float:
        """About where a slow discharge leaves a cell."""
        return self.depletion + 0.02


@dataclass(frozen=True, slots=True)
class Parameters:
    """One cell. What has a default here rests on no log."""

    electrodes: Electrodes
    size_ah: float
    """The charge between empty and full when new. The capacity at any one rate is a little less."""
    ohmic_ohm: float
    cooling_w_per_k: float
    series: int = 1
    sluggishness: float = 1.0
    """Scales the losses that grow with rate: thick electrodes have more."""
    cold_per_k: float = 0.04
    """How fast those losses grow as the cell cools."""
    heat_loss: float = 1.0
    """Scales how fast oxygen evolution grows above 20 °C."""
    self_discharge_per_h: float = 1e-4
    self_discharge_per_k: float = 0.07
    life_cycles: float = 1200.0
    """Each of the three lives is what leaves 60 % of the capacity."""
    shelf_life_h: float = 15 * 8766.0
    overcharge_life: float = 6000.0
    limiter_c: float = math.inf
    """Where a built-in temperature limiter starts to choke the current."""
    weld_a: float = math.inf
    """The current that, within seconds, half breaks a joint inside the cell."""


@cache
def fitted_electrodes(chemistry: str) -> Electrodes:
    return Electrodes(**json.loads(FITTED_FILE.read_text(encoding="utf-8"))[chemistry])
