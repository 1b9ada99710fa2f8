"""The sites of a system, and the corridors between them."""

import math
from collections.abc import Iterator

import numpy as np
import scipy
import shapely

from ...models.geography.antimeridian import centroids
from ...models.grid import lines
from ...schema.notices import Notice
from .context import SystemContext
from .description import Row, rows
from .requirements import require_demand


def describe_sites(context: SystemContext, may_lack_demand: bool = False) -> Iterator[Row]:
    regions = context.regions
    if may_lack_demand and not regions["has_demand"].any():
        text = "The study has no demand, so the export holds the supply side alone."
        context.notify(Notice("system_incomplete", text))
    else:
        require_demand(regions.filter(has_demand=False, has_land=True)["region"].to_list())
    centres = centroids(shapely.from_wkb(regions["geometry"].to_numpy()))
    for year in context.years:
        for row, (longitude, latitude) in zip(rows(regions), centres.tolist(), strict=True):
            yield row | {
                "year": year,
                "longitude": longitude,
                "latitude": latitude,
                "demand_factor": row["has_demand"]
                * (1 + context.scenario.demand_growth) ** (year - context.span.fleet_year),
                "unserved_eur_per_mwh": context.assumed(year)["unserved_eur_per_mwh"],
            }


def describe_corridors(context: SystemContext) -> list[Row]:
    found = []
    for row in rows(context.frame("FROM transmission WHERE region_set = $region_set")):
        kind, length_km = row["kind"], np.array([row["length_km"]])
        usable = 1 - context.scenario.line_margin if kind == "ac" else 1.0
        new_limit_mw = math.inf if context.scenario.may_build(kind) else 0.0
        cable_share = row["cable_share"] or 0
        for year in context.years if row["capacity_mw"] + new_limit_mw else ():
            mixed = dict.fromkeys(("efficiency", "investment_eur_per_mw", "fixed_eur_per_mw", "lifetime_years"), 0.0)
            for subject, share in ((kind, 1 - cable_share), (f"{kind}_cable", cable_share)):
                assumed = context.assumed(year, subject)
                mixed["efficiency"] += share * lines.efficiency(length_km, assumed)[0]
                mixed["investment_eur_per_mw"] += share * lines.investment_eur_per_mw(length_km, assumed)[0] / usable
                mixed["fixed_eur_per_mw"] += share * lines.fixed_eur_per_mw(length_km, assumed)[0] / usable
                mixed["lifetime_years"] += share * assumed["lifetime_years"]
            sizes = {"installed_mw": row["capacity_mw"] * usable, "new_limit_mw": new_limit_mw}
            found.append(
                row | mixed | sizes | {"year": year, "interest_rate": context.assumed(year, kind)["interest_rate"]}
            )
    if (islands := _count_islands(context.regions["region"].to_list(), found)) > 1:
        text = f"The sites form {islands} groups with no line between them. Each must serve its own demand."
        context.notify(Notice("system_assumed" if found else "sites_not_connected", text))
    return found


def _count_islands(regions: list[str], corridors: list[Row]) -> int:
    position = {region: index for index, region in enumerate(regions)}
    ends = tuple(np.array([position[row[end]] for row in corridors], int) for end in ("region_from", "region_to"))
    return int(
        scipy.sparse.csgraph.connected_components(
            scipy.sparse.coo_array((np.ones(len(corridors)), ends), (len(regions),) * 2), directed=False
        )[0]
    )
