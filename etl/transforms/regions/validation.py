"""Compares regional series with observed ones."""

import numpy as np

from ....models.arrays import Floats
from ....models.series.agreement import agreement
from ....schema.errors import InputError, listing
from ....schema.kinds import GROUND_PV, ROOFTOP_PV
from ....schema.notices import AMOUNT, Notice
from ....schema.study.period import Period
from ....schema.study.sections.observations import Validation
from ....schema.tables import main
from ....sql.parquet_file import ParquetFile, as_frame
from ....sql.selection import IMPORTED, Hours, series_matrix
from ....sql.step_output import StepOutput
from ....sql.workspace import Workspace
from ...readers.geography.countries import zone_id
from ..hourly import distinct_hours, observed_by_zone

SOURCE_TABLES = (
    main.REGION,
    main.CAPACITY,
    main.CAPACITY_FACTOR,
    main.FLEET_CAPACITY_FACTOR,
    main.DEMAND,
    main.MODELLED_DEMAND,
)
_LEAST_HOURS = 24


def _report_roofs(out: StepOutput, sql: Workspace, fields_mw: float) -> None:
    query = f"SELECT coalesce(sum(capacity_mw), 0) FROM capacity WHERE technology = '{ROOFTOP_PV}'"
    [(roofs_mw,)] = sql.connection.execute(query).fetchall()
    text = f"The generation of pv is compared without that of {AMOUNT} MW of pv_rooftop."
    out.notice(Notice("rooftop_left_out", text, roofs_mw, "MW", roofs_mw + fields_mw))


def _require_factors(settings: Validation, region: str, truth: Floats) -> None:
    if settings.series.endswith("factor") and np.nanmax(truth) > 2:
        raise InputError(
            f"{region} reaches {np.nanmax(truth):g}, so it is no capacity factor. For MW, set `series: generation`."
        )


def _no_common_day(table: str, observed: list[ParquetFile], regions: list[str]) -> InputError:
    return InputError(
        f"no day is both observed and in {table}. The observations are for "
        f"{listing(distinct_hours(observed)['zone'].unique().sort())}, and the regions are {listing(regions)}. Check "
        "the years and that the study gives such a series, and say which column is which region's under `columns`."
    )


def require_observations(
    settings: Validation, periods: list[Period], observed: list[ParquetFile], regions: list[str] | None
) -> None:
    """`periods` are those in which there will be a series. Regions that are yet to be made may have any name."""
    hours = 0
    for period in periods:
        truths = observed_by_zone(observed, period)
        for region in truths if regions is None else regions:
            if (truth := truths.get(zone_id(region))) is not None:
                hours = max(hours, int(np.isfinite(truth).sum()))
                if regions:
                    _require_factors(settings, region, truth)
    if hours < _LEAST_HOURS:
        raise _no_common_day(settings.table, observed, regions or ["clusters"])


def validate(
    out: StepOutput,
    name: str,
    settings: Validation,
    periods: dict[str, Period],
    observed: list[ParquetFile],
    files: list[ParquetFile],
) -> None:
    """`periods` holds that of each weather source, and under 'imported' the study's."""
    table = settings.table
    chosen, found = {"technology": settings.technology} if settings.technology else {}, []
    with Workspace(out, files, optional=SOURCE_TABLES) as sql:
        regions = sql.connection.execute(
            "SELECT region, (SELECT coalesce(sum(capacity_mw), 0) FROM capacity WHERE capacity.region = region.region "
            "AND technology = ?) AS weight, region_set FROM region ORDER BY region",
            [settings.technology],
        ).pl()
        if settings.series == "generation" and settings.technology == GROUND_PV:
            _report_roofs(out, sql, float(regions["weight"].sum()))
        region_set = regions["region_set"][0]
        regions = regions.select(["region"] if table == settings.series else ["region", "weight"])
        for weather, period in {IMPORTED: periods[IMPORTED]}.items() if table == "demand" else periods.items():
            truths = observed_by_zone(observed, period)
            wanted = regions.filter([zone_id(region) in truths for region in regions["region"]]).with_row_index(
                "position"
            )
            if wanted.is_empty():
                continue
            equal = chosen | {"region_set": region_set} | ({} if table == "demand" else {"weather": weather})
            values = series_matrix(sql.connection, table, wanted, Hours(period.start, len(period.hours)), **equal)
            for region, series in zip(wanted["region"], values.T, strict=True):
                truth = truths[zone_id(region)]
                _require_factors(settings, region, truth)
                if (np.isfinite(series) & np.isfinite(truth)).sum() >= _LEAST_HOURS:
                    found.append({"region": region, "weather": weather, **agreement(series, truth)})
    named = distinct_hours(observed)["zone"].unique().sort()
    if not found:
        raise _no_common_day(table, observed, regions["region"].to_list())
    if unused := sorted(set(named) - {zone_id(row["region"]) for row in found}):
        out.notice(Notice("validation_unmatched", f"There is no series to compare {listing(unused)} with."))
    for row in (row for row in found if row.get("best_lag_hours")):
        text = f"{row['region']} fits best with a lag of {row['best_lag_hours']} h under {row['weather']}."
        out.notice(Notice("validation_lag", text))
    out.write(main.VALIDATION, as_frame(main.VALIDATION, found, validation=name))
