"""Compares a solved model's results with a preview of the warehouse."""

import polars as pl

from ...schema.defaults import BUILT_IN_VARIANTS
from ...schema.errors import located
from ...schema.kinds import KINDS
from ..names import safe_names
from ..system.checking import SystemPreview
from .from_table import checked_table, require_figures
from .matching import require_sites, with_system_years


def check_results(system: SystemPreview, figures: pl.DataFrame | None) -> None:
    if figures is None:
        return
    require_figures(figures)
    regions = system.sites.regions
    if figures["origin"][0] == "table":
        technologies = list(dict.fromkeys([*KINDS, *system.preview.study.technologies, *BUILT_IN_VARIANTS]))
        years = system.years
        with located("results"):
            named = figures["site"].unique().to_list() if regions is None else regions
            checked_table(figures, system.region_set, named, technologies, years)
        return
    system.check(with_series=False)
    with located("results"):
        if regions is not None:
            require_sites(figures, system.region_set, safe_names(regions, "R").values())
        with_system_years(figures, system.scenario_name, system.years)
