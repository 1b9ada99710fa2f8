"""Costs over time."""

from collections.abc import Mapping


def annuity(interest_rate: float, lifetime_years: float) -> float:
    """The share of an investment to pay each year."""
    if not interest_rate:
        return 1 / lifetime_years
    return float(interest_rate / (1 - (1 + interest_rate) ** -lifetime_years))


def annual_cost(assumed: Mapping[str, float]) -> float:
    """What a MW costs each year, whether or not it runs."""
    return (
        assumed["investment_eur_per_mw"] * annuity(assumed["interest_rate"], assumed["lifetime_years"])
        + assumed["fixed_eur_per_mw"]
    )
