"""Annuities of plants, stores and grid connections. `exporters/system/costs.py` chooses the figures for them."""

from collections.abc import Mapping


def annuity(interest_rate: float, lifetime_years: float) -> float:
    """The share of an investment to pay each year."""
    if not interest_rate:
        return 1 / lifetime_years
    return float(interest_rate / (1 - (1 + interest_rate) ** -lifetime_years))


def annual_cost(assumed: Mapping[str, float]) -> float:
    """What a MW costs each year, whether or not it runs."""
    share = annuity(assumed["interest_rate"], assumed["lifetime_years"])
    return assumed["investment_eur_per_mw"] * share + assumed["fixed_eur_per_mw"]


def storage_cost_over_lifetime(assumed: Mapping[str, float]) -> float:
    """The investment in a MWh that has the true annuity when it is written off over the lifetime of the store's power.

    It is for models that know one lifetime for a store, whereas a battery's cells outlast its inverter.
    """
    own, shared = (
        annuity(assumed["interest_rate"], assumed[key]) for key in ("storage_lifetime_years", "lifetime_years")
    )
    return assumed["storage_eur_per_mwh"] * own / shared


def with_connection(assumed: Mapping[str, float], shore_km: float) -> dict[str, float]:
    """A plant's assumptions, with its substations and `shore_km` of cable in its investment and fixed cost."""
    investment = assumed.get("terminal_eur_per_mw", 0) + assumed.get("line_eur_per_mw_km", 0) * shore_km
    fixed = assumed.get("terminal_fixed_eur_per_mw", 0) + assumed.get("fixed_eur_per_mw_km", 0) * shore_km
    return {
        **assumed,
        "investment_eur_per_mw": assumed["investment_eur_per_mw"] + investment,
        "fixed_eur_per_mw": assumed["fixed_eur_per_mw"] + fixed,
    }
