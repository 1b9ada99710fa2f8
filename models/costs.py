"""Costs over time."""


def annuity(interest_rate: float, lifetime_years: float) -> float:
    """The share of an investment to pay each year."""
    if not interest_rate:
        return 1 / lifetime_years
    return float(interest_rate / (1 - (1 + interest_rate) ** -lifetime_years))
