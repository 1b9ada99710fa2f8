"""Reads the technologies' own files: imported series, inflow and power curves."""

from collections.abc import Mapping
from dataclasses import dataclass

from ....etl.transforms.demand.load import ingest_power_series
from ....etl.transforms.geography.zones import COUNTRIES
from ....etl.transforms.regions.weights import FLEET_SUFFIX
from ....etl.transforms.renewables import conversion, imported
from ....schema.study.period import OpenPeriod
from ....schema.study.sections.demand import PowerSeries
from ....schema.study.sections.technologies import CurveFile, ImportedSeries, SitedTechnology, Technology
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepResult
from ...engine.context import BuildContext
from ..geography.scope import Geography, ZoneSet, fit_zones, read_zones


@dataclass(frozen=True)
class ImportedFactors:
    selected: StepResult
    zone_set: str
    zones: ZoneSet


@dataclass(frozen=True)
class SupplyInputs:
    curves: dict[str, StepResult]
    imported: dict[str, ImportedFactors]
    inflow: ParquetFile | None


def read_supply(
    context: BuildContext, technologies: Mapping[str, Technology], period: OpenPeriod, geography: Geography
) -> SupplyInputs:
    curves, factors, inflow = {}, {}, None
    for name, entry in technologies.items():
        context = context.at(f"technologies.{name}")
        if entry.imported_inflow:
            inflow = context.below("inflow").attempt(_read_inflow, entry.imported_inflow, period, geography.countries)
        elif entry.imported_series:
            if found := context.below("series").attempt(_read_factors, name, entry.imported_series, period, geography):
                factors[name] = found
        elif isinstance(entry, SitedTechnology):
            curves.update(context.attempt(_make_curves, name, entry) or {})
    return SupplyInputs(curves, factors, inflow)


def ingest_series(context: BuildContext, source: PowerSeries | ImportedSeries, year: int | None) -> list[StepResult]:
    """Capacity factors or power by zone. `year` dates a table that only numbers its hours."""
    if isinstance(source, ImportedSeries):
        return context.ingest(source, imported.ingest_factors, source.for_reading(), year)
    return context.ingest(source, ingest_power_series, source.for_reading(), year)


def variants(name: str, technology: SitedTechnology) -> dict[str, SitedTechnology]:
    """The technology, and once more with the existing fleet's own turbine if it has one."""
    older = None if technology.series else technology.for_fleet()
    return {name: technology, name + FLEET_SUFFIX: older} if older else {name: technology}


def _read_inflow(
    context: BuildContext, source: PowerSeries, period: OpenPeriod, countries: ZoneSet | None
) -> ParquetFile | None:
    parts = [part[intermediate.HOURLY_SERIES] for part in ingest_series(context, source, source.numbered_year(period))]
    if not countries:
        return None
    return context.run("Inflow", imported.select_inflow, parts, source, period, countries.names)[core.ZONE_INFLOW]


def _read_factors(
    context: BuildContext, name: str, source: ImportedSeries, period: OpenPeriod, geography: Geography
) -> ImportedFactors | None:
    parts = [part[intermediate.HOURLY_SERIES] for part in ingest_series(context, source, source.numbered_year(period))]
    zone_set, zones = COUNTRIES, geography.countries
    if source.zones:
        zone_set = f"series of {name}"
        zones = fit_zones(context, zone_set, read_zones(context.below("zones"), source.zones), geography.scope)
    if not zones:
        return None
    selected = context.run(
        f"Series of {name}",
        imported.select_factors,
        name,
        zone_set,
        parts,
        source,
        period=period,
        zones=zones.names,
    )
    return ImportedFactors(selected, zone_set, zones)


def _make_curves(context: BuildContext, name: str, technology: SitedTechnology) -> dict[str, StepResult]:
    curves = {}
    for label, variant in variants(name, technology).items():
        if wanted := variant.power_curve():
            (turbine, smoothing), at_turbine = wanted, context.below("turbine" if label == name else "fleet.turbine")
            files = at_turbine.files(turbine) if isinstance(turbine, CurveFile) else []
            curves[label] = at_turbine.run(
                "Power curve", conversion.make_curve, turbine, files, smoothing, variant.wind_farm
            )
    return curves
