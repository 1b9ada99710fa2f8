"""The frontier of penetration and risk, its named mixes, and how each of them behaves."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ....models.arrays import Matrix
from ....models.optimisation import variability
from ....models.optimisation.feasible import InfeasibleError
from ....models.optimisation.portfolio import Frontier, Portfolio
from ....schema.errors import InputError
from ....schema.kinds import STATISTIC_MEMBERS
from ....schema.notices import Notice
from ....sql.selection import Hours
from .limits import limits_of
from .requirements import require_own_names, site_position
from .sites import Sites

Row = dict[str, Any]
_FRONTIER, _EXISTING = "frontier_", "existing"


class MeanVariance:
    def __init__(self, sites: Sites) -> None:
        self._sites, self._settings = sites, sites.settings
        self._limits, self._months = limits_of(sites)
        self._is_pv = np.isin(sites.technologies, sites.of_kinds(STATISTIC_MEMBERS["pv"]))
        self._portfolio = self._gather(sites.weather, sites.years())
        self._fleet = None
        if sites.existing_mw.any():
            self._fleet = self._gather(sites.weather, sites.years(), of_fleet=True)
            if "existing" not in sites.settings.bounds:
                sites.report_fleet_as_new("optimisation", "In every mix but `existing`")
        self.frontier = self._frontier(self._portfolio)

    def _gather(self, weather: str, years: list[Hours], of_fleet: bool = False) -> Portfolio:
        sites, settings = self._sites, self._settings
        if any(sites.demand_mw(hours, weather).min() <= 0 for hours in years):
            raise InputError("penetration is output over demand, which is zero in some hours. Correct the load.")
        factors = sites.fleet_factors if of_fleet else sites.factors
        chunks = ((hours.times, factors(hours, weather), sites.demand_mw(hours, weather)) for hours in years)
        gathered = Portfolio.gathered(
            chunks, len(sites.names), settings.penetration, self._is_pv if settings.correct_pv else None
        )
        if not (of_fleet or gathered.penetrations.any()):
            raise InputError("all capacity factors are zero, so there is nothing to choose.")
        return gathered.under(settings.strategy, sites.frame["region"].to_list())

    def _frontier(self, portfolio: Portfolio, **changed: Any) -> Frontier:
        feasible = replace(self._limits, **changed).feasible_set(
            self._sites.technologies, self._sites.names, self._months
        )
        return Frontier(portfolio, feasible, self._settings.solver)

    def mixes(self) -> dict[str, Matrix]:
        frontier, settings, existing_mw = self.frontier, self._settings, self._sites.existing_mw
        first, last = frontier.reach
        last = last if last < np.inf else max(settings.max_penetration, first)
        found = {"minimum_risk": frontier.minimum_risk} if frontier.minimum_risk.any() else {}
        found["best_ratio"] = frontier.best_ratio(settings.max_penetration)
        compared: dict[str, Callable[[], Matrix]] = {
            _EXISTING: lambda: existing_mw,
            "low_risk": lambda: frontier.low_risk(existing_mw, self._fleet),
            "high_penetration": lambda: frontier.high_penetration(existing_mw, self._fleet),
            "full_repowering": lambda: self._frontier(self._portfolio, total=float(existing_mw.sum())).best_ratio(),
        }
        for name, find in compared.items() if existing_mw.any() else ():
            try:
                found[name] = find()
            except InfeasibleError as error:
                self._sites.notify(Notice("optimisation", f"There is no mix {name}: {error}"))
        for weather in self._sites.weather_sources() if settings.by_year else ():
            for hours in self._sites.years(weather):
                alone = self._frontier(self._gather(weather, [hours]))
                found[f"best_ratio_{weather}_{hours.last_year}"] = alone.best_ratio(settings.max_penetration)
        targets = np.linspace(first, last, settings.frontier_points + (not first))[int(not first) :]
        found |= {name: frontier.at(target) for name, target in zip(settings.frontier_names, targets, strict=True)}
        require_own_names(settings, list(found))
        for name, given in settings.mixes.items():
            found[name] = np.zeros(len(existing_mw))
            for technology, regions in given.items():
                for region, megawatts in regions.items():
                    found[name][site_position(self._sites.names, technology, region)] = megawatts
        return found

    def evaluate(self, mixes: dict[str, Matrix]) -> dict[str, list[Row]]:
        """The rows of optimisation, mix_year, variance_share and spectrum."""
        sites, capacities = self._sites, np.column_stack(list(mixes.values()))
        tables: dict[str, list[Row]] = {"optimisation": [], "mix_year": [], "variance_share": [], "spectrum": []}
        named = [at for at, name in enumerate(mixes) if not name.startswith(_FRONTIER)]
        critical, hourly = np.zeros((2, len(mixes))), []
        for weather in sites.weather_sources():
            peak_mw = max(sites.demand_mw(hours, weather).max() for hours in sites.years(weather))
            for hours in sites.years(weather):
                output_mw = sites.factors(hours, weather) @ capacities
                demand_mw = sites.demand_mw(hours, weather)[:, None]
                if self._fleet:
                    output_mw[:, list(mixes).index(_EXISTING)] = sites.fleet_factors(hours, weather) @ sites.existing_mw
                ratios = output_mw / demand_mw
                is_short = output_mw < demand_mw - self._settings.conventional_share * peak_mw
                counts = np.array([is_short.sum(axis=0), (ratios > self._settings.saturation_share).sum(axis=0)])
                by_means = self._settings.penetration == "ratio_of_means"
                figures = {
                    "penetration": output_mw.mean(axis=0) / demand_mw.mean() if by_means else ratios.mean(axis=0),
                    "risk": ratios.std(axis=0),
                    "shortage_share": counts[0] / hours.count,
                    "saturation_share": counts[1] / hours.count,
                }
                tables["mix_year"] += [
                    {"solution": name, "weather": weather, "year": hours.last_year}
                    | {key: values[at] for key, values in figures.items()}
                    for at, name in enumerate(mixes)
                ]
                if weather == sites.weather:
                    critical += counts / sites.hours.count
                    hourly.append(ratios[:, named])
        for at, (name, mix) in enumerate(mixes.items()):
            shares = {"shortage_share": critical[0, at], "saturation_share": critical[1, at]}
            tables["optimisation"].append({"solution": name, **self._figures(name, mix), **shares})
        for at, series in zip(named, np.vstack(hourly).T, strict=True):
            name = list(mixes)[at]
            tables["variance_share"] += [
                {"solution": name, **row} for row in self._variance_shares(name, mixes[name], series)
            ]
            tables["spectrum"] += [
                {"solution": name, "cycles_per_day": frequency, "density": density}
                for frequency, density in zip(*variability.spectrum(series), strict=True)
            ]
        return tables

    def _portfolio_of(self, name: str) -> Portfolio:
        return self._fleet if self._fleet and name == _EXISTING else self._portfolio

    def _figures(self, name: str, mix: Matrix) -> Row:
        portfolio = self._portfolio_of(name)
        penetration, risk = portfolio.penetration(mix), portfolio.risk(mix)
        return {
            "penetration": penetration,
            "risk": risk,
            "own_risk": portfolio.own_risk(mix),
            "ratio": penetration / risk if risk else None,
            "pv_share": mix[self._is_pv].sum() / mix.sum() if mix.any() else None,
        }

    def _variance_shares(self, name: str, mix: Matrix, series: Matrix) -> Iterator[Row]:
        if not (variance := series.var()):
            return
        homes, technologies = self._sites.frame["home"].to_list(), self._sites.technologies
        covariance = self._portfolio_of(name).covariance
        for term, pair, part in variability.variance_by_place(covariance, mix, homes, technologies):
            yield {"split": "place", "term": term, "technologies": pair, "share": part / variance}
        for term, part in variability.variance_by_cycle(self._sites.hours.times, series).items():
            yield {"split": "cycle", "term": term, "technologies": "", "share": part / variance}

    def granularity(self) -> list[Row]:
        """The best ratio without limits and with all covariances, as the paper takes it."""
        frame, whole = self._sites.frame, replace(self._portfolio, risk_matrix=self._portfolio.covariance)
        longitudes, latitudes = frame["longitude"].to_numpy(), frame["latitude"].to_numpy()
        weights = frame["potential_mw"].fill_null(frame["area_km2"]).to_numpy()
        ratios = {frame.n_unique(["longitude", "latitude"]): _best_ratio(whole)}
        for count, shares in variability.coarser_sites(longitudes, latitudes, self._sites.technologies, weights):
            ratios[count] = _best_ratio(whole.merged(shares))
        limit = variability.asymptote(np.array(list(ratios), float), np.array(list(ratios.values())))
        if limit is None:
            text = "The ratios are too few, or do not level off, so there is no asymptote."
            self._sites.notify(Notice("optimisation", text))
        return [{"places": count, "ratio": ratio, "asymptote": limit} for count, ratio in ratios.items()]


def _best_ratio(portfolio: Portfolio) -> float:
    mix = portfolio.frontier([""] * len(portfolio.penetrations)).best_ratio()
    return portfolio.penetration(mix) / (portfolio.risk(mix) or np.nan)
