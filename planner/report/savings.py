"""What a plan saves against the usual way, in a sentence."""

from models.units import S_PER_H
from planner.plan import Savings
from planner.report.words import energy, listed, span

#: A difference under this share of the usual way's is none; so is one too small to be shown.
_NOTICED_SHARE = 0.01
_LEAST_L, _LEAST_COST, _LEAST_H = 0.05, 0.005, 1 / 60


def differences(saved: Savings) -> list[str]:
    """Return in words each way in which a plan differs from the usual way by enough to notice."""
    amounts = (
        (saved.energy_wh, saved.baseline_energy_wh, 1.0, f"{energy(abs(saved.energy_wh))} at the drive"),
        (
            saved.fuel_l,
            saved.baseline_fuel_l,
            _LEAST_L,
            f"{abs(saved.fuel_l):.1f} L of fuel ({abs(saved.co2_kg):.1f} kg of CO2)",
        ),
        (saved.cost, saved.baseline_cost, _LEAST_COST, f"{abs(saved.cost):.2f} in money"),
    )
    noticed = [
        (amount, words)
        for amount, usual, least, words in amounts
        if abs(amount) >= max(_NOTICED_SHARE * abs(usual), least)
    ]
    less, more = ([words for amount, words in noticed if sign * amount > 0.0] for sign in (1.0, -1.0))
    parts = [f"saves {listed(less)}"] if less else []
    parts += [f"takes {listed(more)} more"] if more else []
    if abs(saved.time_h) >= max(_NOTICED_SHARE * saved.baseline_duration_h, _LEAST_H):
        parts.append(
            f"arrives {span(abs(saved.time_h) * S_PER_H)} {'sooner' if saved.time_h > 0.0 else 'later'}"
        )
    return parts


def savings_sentence(saved: Savings, *, has_battery: bool) -> str:
    """Return, say, 'Against the usual way (7.0 kn on the engine alone): saves 12.0 L of fuel ...'."""
    parts = differences(saved)
    if not parts:
        return f"This plan takes the same as the usual way: {saved.baseline}."
    equal = ", at equal charge on arrival" if has_battery else ""
    unsafe = "" if saved.baseline_keeps_reserve else " The usual way would not keep the reserve."
    return f"Against the usual way ({saved.baseline}){equal}, this plan {'; '.join(parts)}.{unsafe}"
