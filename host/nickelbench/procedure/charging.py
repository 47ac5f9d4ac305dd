"""How a fast charge ends when its maker says nothing else."""

from nickelbench.procedure.amounts import Termination, hours, minutes

_MINUS_DV_V = {"NiMH": 0.005, "NiCd": 0.010}
_MOST_CHARGE_OF_RATED = 1.5


def default_termination(chemistry: str, rate_it: float = 1.0) -> Termination:
    """−ΔV and ΔT/Δt, with a plateau, the case's temperature and the charge put in as backstops."""
    return Termination(
        minus_dv_v=_MINUS_DV_V[chemistry],
        dt_dt_c_per_min=1.0,
        # Mid-charge the voltage climbs in step with the charge, so a slower charge must be flat for longer.
        plateau_s=minutes(round(min(max(10 / rate_it, 10), 120))),
        case_c=50.0,
        charge_of_rated=_MOST_CHARGE_OF_RATED,
    )


def longest_charge_s(rate_it: float) -> float:
    """The last backstop: a little longer than the most charge takes."""
    return minutes(round(hours(1.1 * _MOST_CHARGE_OF_RATED / rate_it) / 60))
