"""Prices what urbs or PyPSA built and ran, with the system's own costs. Neither reports costs in such detail."""

from dataclasses import replace

import polars as pl

from ...schema.errors import InputError, listing
from ...schema.notices import Notice, Notify
from ..system.description import EXPORT, IMPORT, TABLES, System
from .matching import in_system_names, matched_assets, matched_lines
from .solved import SolvedModel

_SAME_COST_SHARE = 0.005  # urbs counts 8,760 hours in a leap year too
_LEAST_MWH = 0.5
_LEAST_MW = 1e-6


def solved_from_model(figures: pl.DataFrame, system: System, notify: Notify, with_dispatch: bool) -> SolvedModel:
    """Unless `with_dispatch`, there is no generation, and no cost that depends on it."""
    as_text = pl.col(pl.Categorical).cast(pl.String)
    system = replace(system, **{name: getattr(system, name).with_columns(as_text) for name in TABLES})
    figures = in_system_names(figures, system)
    if with_dispatch:
        figures = _for_a_year(figures, system, notify)
    built = pl.when(pl.col("new_mw") > _LEAST_MW).then("new_mw").otherwise(0)
    whole_eur_per_mw = pl.col("investment_eur_per_mw") + (
        pl.col("storage_eur_per_mwh") * pl.col("storage_hours")
    ).fill_null(0)
    fixed = pl.col("total_mw") * pl.col("fixed_eur_per_mw")
    assets = matched_assets(figures, system).with_columns(
        new_mw=built, investment=built * whole_eur_per_mw, fixed=fixed
    )
    halves = matched_lines(figures, system).with_columns(
        technology="kind", new_mw=built / 2, investment=built * pl.col("investment_eur_per_mw") / 2, fixed=fixed / 2
    )
    if with_dispatch:
        assets = _dispatched(_with_store_output(assets, figures, notify))
        _compare_running_costs(assets, figures, system)
        _report_left_out(assets, figures, notify)
        assets = _without_curtailment(assets, figures, notify)
    else:
        assets = assets.with_columns(
            pl.lit(None, pl.Float64).alias(name) for name in ("variable", "fuel", "energy_mwh", "co2_t")
        )
    ends = [halves.with_columns(region=end) for end in ("region_from", "region_to")]
    return SolvedModel.summing(
        pl.concat([assets.filter(~pl.col("kind").is_in([IMPORT, EXPORT])), *ends], how="diagonal")
    )


def _for_a_year(figures: pl.DataFrame, system: System, notify: Notify) -> pl.DataFrame:
    hours = float(figures.filter(quantity="hours")["value"].sum())
    sites = figures.filter(quantity="total_mw").select("year", "site").unique()
    lacking = sites.join(figures.filter(quantity="output_mwh"), on=["year", "site"], how="anti")["site"]
    if len(lacking) or not hours:
        raise InputError(
            f"they hold no generation for {listing(lacking.unique().sort()) or 'any site'}. Solve the model; in urbs, "
            "report Elec for every site and year, each on its own."
        )
    scale = system.span.year_hours / hours
    if abs(scale - 1) > 1e-6:
        text = f"The results cover {hours:,.0f} hours, and were scaled to the {system.span.year_hours:,} of a year."
        notify(Notice("results_read", text))
    scaled = ["output_mwh", "input_mwh", "running_eur"]
    return figures.with_columns(pl.col("value") * pl.when(pl.col("quantity").is_in(scaled)).then(scale).otherwise(1))


def _with_store_output(assets: pl.DataFrame, figures: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    """urbs reports only what all stores of a site gave back together."""
    together = figures.filter(pl.col("name").is_null(), part="store").select("year", "region", "part", site_mwh="value")
    share = (pl.col("total_mw") / pl.col("total_mw").sum().over("year", "region", "part")).fill_nan(0)
    assets = assets.join(together, on=["year", "region", "part"], how="left", maintain_order="left").with_columns(
        output_mwh=pl.coalesce(share * pl.col("site_mwh"), "output_mwh"), share=share
    )
    is_shared = (pl.col("site_mwh") > 0) & pl.col("share").is_between(1e-6, 1 - 1e-6)
    if assets.filter(is_shared, pl.col("variable_eur_per_mwh") != 0).height:
        text = "urbs reports the stores of a site together, so their variable costs were shared by capacity."
        notify(Notice("results_read", text))
    return assets


def _dispatched(assets: pl.DataFrame) -> pl.DataFrame:
    used_mwh = pl.when(kind=EXPORT).then("input_mwh").otherwise("output_mwh")
    fuel_mwh = pl.when(part="process").then(used_mwh / pl.col("efficiency"))
    return assets.with_columns(
        energy_mwh=pl.when(part="process").then(used_mwh),
        variable=used_mwh * pl.col("variable_eur_per_mwh"),
        fuel=fuel_mwh * pl.col("fuel_eur_per_mwh"),
        co2_t=fuel_mwh * pl.col("co2_t_per_mwh_fuel"),
    )


def _compare_running_costs(assets: pl.DataFrame, figures: pl.DataFrame, system: System) -> None:
    """Two scenarios can have the same plants, and differ only in prices."""
    if len(years := assets["year"].unique()) != 1:
        return  # urbs discounts and sums the years
    year = system.in_year(years[0])
    unserved = figures.filter(process="Unserved", quantity="output_mwh").join(year.sites, on="region")
    here_eur = float(
        assets.select(pl.sum("variable") + pl.sum("fuel")).item()
        + assets["co2_t"].sum() * year.limits.filter(country="")["co2_eur_per_t"].item()
        + (unserved["value"] * unserved["unserved_eur_per_mwh"]).sum()
    )
    own_eur = float(figures.filter(pl.col("quantity").is_in(["running_eur", "annual_running_eur"]))["value"].sum())
    if abs(here_eur - own_eur) > _SAME_COST_SHARE * abs(own_eur) + 1:
        raise InputError(
            f"the model spent {own_eur:,.0f} EUR a year on running its plants, but the prices of the scenario "
            f"{system.scenario} give {here_eur:,.0f}. Name the one that was solved, or give costs as a plain table."
        )


def _report_left_out(assets: pl.DataFrame, figures: pl.DataFrame, notify: Notify) -> None:
    amounts = {
        "unserved demand": figures.filter(process="Unserved", quantity="output_mwh")["value"].sum(),
        "imports": assets.filter(kind=IMPORT)["energy_mwh"].sum(),
        "exports": assets.filter(kind=EXPORT)["energy_mwh"].sum(),
    }
    if left := [f"{amount:,.0f} MWh of {what}" for what, amount in amounts.items() if float(amount) > _LEAST_MWH]:
        text = f"The results hold {listing(left)}, which count neither as generation nor as costs."
        notify(Notice("results_read", text))


def _without_curtailment(assets: pl.DataFrame, figures: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    """In urbs wind and sun always run, and a process takes the surplus: first from its own site, then from all."""
    curtailed = figures.filter(process="Curtailment", quantity="input_mwh").select("year", "region", cut_mwh="value")
    if (total_mwh := float(curtailed["cut_mwh"].sum())) <= _LEAST_MWH:
        return assets
    text = f"{total_mwh:,.0f} MWh were curtailed, and were taken from all variable generation in proportion."
    notify(Notice("results_read", text))
    variable_mwh = pl.when(pl.col("series").is_not_null()).then("energy_mwh").otherwise(0)
    by_year = curtailed.group_by("year").agg(year_cut_mwh=pl.col("cut_mwh").sum())
    assets = assets.join(curtailed, on=["year", "region"], how="left", maintain_order="left")
    assets = assets.join(by_year, on="year", how="left", maintain_order="left")

    def taken(cut_mwh: pl.Expr, *group: str) -> pl.Expr:
        return variable_mwh * (cut_mwh.fill_null(0) / variable_mwh.sum().over(group)).fill_nan(0).clip(0, 1)

    assets = assets.with_columns(own_mwh=taken(pl.col("cut_mwh"), "year", "region"))
    assets = assets.with_columns(pl.col("energy_mwh") - pl.col("own_mwh"))
    rest_mwh = pl.col("year_cut_mwh") - pl.col("own_mwh").sum().over("year")
    return assets.with_columns(pl.col("energy_mwh") - taken(rest_mwh, "year"))
