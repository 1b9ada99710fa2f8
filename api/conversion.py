"""Hourly capacity factors straight from weather: the steps of a build, with no study file and no warehouse."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import polars as pl
import shapely

from .alerts import warn_of
from .call_wording import check_keywords, reworded_errors, reworded_notice
from .etl.readers.source_file import SourceFinder
from .etl.transforms.geography.scope import bounds_text
from .etl.transforms.renewables.conversion import lacking_variables
from .etl.transforms.weather.headers import Header, extent_text
from .etl.transforms.weather.hours import choose_columns, last_common_hour
from .flows.engine.context import BuildContext
from .flows.engine.progress import Progress
from .flows.engine.runner import Runner
from .flows.engine.tasks import in_process
from .flows.pipeline import run_pipeline
from .flows.stages.weather.sources import all_stamps, scan_headers
from .given.in_memory import plain_study
from .given.shapes import NAME, OwnShapes, Shapes
from .models.series.gaps import DAY
from .results.frames import time_index
from .schema.errors import InputError, listing, located
from .schema.kinds import KINDS
from .schema.notices import Notice, RankedNotice, merged, ranked
from .schema.study.loader import load_study, validated
from .schema.study.period import OpenPeriod, hour_text
from .schema.study.study import Study
from .schema.tables import main
from .sql.duck import disk_faults, usable_cores
from .sql.selection import Hours
from .step_cache import StepCache, TakingTurns

_WEATHER, _REGIONS = "weather", "regions"
_ROUND_POINT_DEG = 5e-4
"""The scope of points is a small square round each, so that the land between them costs no pixels."""
_ABOUT_NO_SERIES = {"all_land_eligible", "period_under_a_year"}
_ABOUT_AREAS = {"series_weighted_by_area", "outside_every_region", "regions_clipped", "layer_misses_scope"}


def capacity_factors(
    weather: Any,
    regions: "Shapes | None" = None,
    technology: str | None = None,
    *,
    layers: Mapping[str, Any] | None = None,
    countries: Any = None,
    period: Any = None,
    resolution_arcsec: int = 15,
    cache: str | PathLike[str] | None = None,
    progress: bool = False,
    **settings: Any,
) -> pd.DataFrame:
    """Hourly capacity factors of one technology in some regions or at some points.

    They equal those of a study that has these regions as its scope, or these points under `points`.

    Args:
        weather: A file, a glob or a list of them; an xarray Dataset; an atlite Cutout; or a mapping with one of these
            under `path`, and the other keys of a study's weather source.
        regions: Polygons or points: a GeoDataFrame or GeoSeries in any coordinate system, or shapely shapes or pairs
            of longitude and latitude, alone, in a list or by name. It is required.
        technology: A kind, such as `pv` or `wind_onshore`. It is required.
        layers: Maps by name, as in a study, such as `land_cover` and those that `exclude` names.
        countries: Their outlines, as in a study. Calibration and the exclusion `border` need them.
        period: A year, month or day, or the first and the last. By default, all whole days of the weather.
        resolution_arcsec: The side of a pixel.
        cache: The folder that keeps the steps for later calls. By default `~/.cache/wattshed`.
        progress: Whether to show progress.
        settings: The technology's study keys, such as `tilt_deg`, `turbine`, `losses` and `exclude`.

    Returns:
        The start of each hour in UTC × the index of `regions`. `attrs["notices"]` lists all notices.

    Raises:
        InputError: An argument or a file is wrong.
    """
    # `regions` and `technology` have defaults so that atlite's `shapes=` gets advice and not a TypeError.
    check_keywords(technology, settings)
    assert technology is not None
    shapes, store = OwnShapes.of(regions), StepCache.at(cache)
    is_offshore = KINDS[settings.get("kind", technology)].ground == "sea"
    geography, notices = _geography(shapes, {} if layers is None else layers, is_offshore=is_offshore)
    given = geography | {
        "period": 2000 if period is None else period,  # until the weather's headers are read
        "weather": {_WEATHER: weather},
        "technologies": {technology: settings},
        "countries": countries,
        "resolution_arcsec": resolution_arcsec,
    }
    with reworded_errors(technology), store.in_use(), disk_faults(), in_process(usable_cores()) as threads:
        study = load_study(plain_study(given, store.inputs))
        runner = Runner(store.steps, TakingTurns(threads, store.locks), Progress(progress))
        context = BuildContext(runner, SourceFinder(Path.cwd(), store.steps.checksums))
        reading = context.stage("weather").at(f"weather.{_WEATHER}")
        source = study.weather[_WEATHER]
        headers = scan_headers(reading, _WEATHER, source, (source.period or study.period).closed)
        if source.period and period is not None:
            raise InputError("period: `weather` has a period too. Keep one of the two.")
        if period is None:
            sources = {_WEATHER: source.model_copy(update={"period": None})}
            days = source.period or _whole_days(headers, notices)
            study = study.model_copy(update={"period": days, "weather": sources})
        _require_variables(study, technology, headers)
        study = _run(context, study, shapes, headers)
        frame = _series(runner, study, shapes)
    if empty := list(frame.columns[frame.isna().all().to_numpy()]):
        notices.append((_REGIONS, Notice("shape_without_series", "These have no series, and are NaN", names=empty)))
    has_own_sea = "sea" in study.layers and (shapes.are_points or "sea" not in (layers or {}))
    found = [
        *(one for one in runner.notices() if _concerns_caller(one, shapes, has_own_sea=has_own_sea)),
        *merged(("plan", argument, notice) for argument, notice in notices),
    ]
    # A study's table of potentials shows a region that has none, but a series alone does not.
    found = [replace(one, level="warning") if one.code == "series_weighted_by_area" else one for one in found]
    worded = ranked(reworded_notice(notice, technology) for notice in found)
    frame.attrs["notices"] = [{"level": one.level, "code": one.code, "message": one.message} for one in worded]
    warn_of(worded)
    return frame


def _geography(
    shapes: OwnShapes, layers: Mapping[str, Any], *, is_offshore: bool
) -> tuple[dict[str, Any], list[tuple[str, Notice]]]:
    """The study's scope, region set, points and layers, and notices by the argument that they are about."""
    if not isinstance(layers, Mapping):
        raise InputError("layers: give each a name, as in {'land_cover': 'corine.tif'}.")
    layers, points, notices = dict(layers), {}, []
    areas = gpd.GeoDataFrame({NAME: shapes.names}, geometry=shapes.geometry.to_numpy(), crs=shapes.geometry.crs)
    if shapes.are_points:
        points = {str(row): pair for row, pair in enumerate(shapes.coordinates().values())}
        centres = np.array(list(points.values()))
        corners = np.hstack([centres - _ROUND_POINT_DEG, centres + _ROUND_POINT_DEG]).clip(
            [-180, -90] * 2, [180, 90] * 2
        )
        areas = gpd.GeoDataFrame({NAME: ["points"]}, geometry=[shapely.union_all(shapely.box(*corners.T))], crs=4326)
        if layers.pop("sea", None) is not None:  # it would add its whole area to the scope
            text = (
                f"Points count as {'sea' if is_offshore else 'land'} for this technology, so nothing uses this layer."
            )
            notices.append(("layers.sea", Notice("layer_unused", text)))
    if is_offshore and "sea" not in layers:
        layers["sea"] = {"path": areas[["geometry"]]}
        notices.append((_REGIONS, Notice("sea_added", "They count as sea, since the technology is offshore.")))
    region_sets = {_REGIONS: {"path": areas, "id": NAME}}
    return {"scope": _REGIONS, "region_sets": region_sets, "points": points, "layers": layers}, notices


def _whole_days(headers: list[Header], notices: list[tuple[str, Notice]]) -> OpenPeriod:
    """The days that all variables have. One hour may lack at each end, since ERA5 stamps radiation an hour late."""
    held = all_stamps(headers)
    spans = [span for stamps in held for span in stamps.spans]
    if not spans:
        raise InputError("weather: it has no time steps. Check the selection that made it.")
    start, stop = min(spans)[0], max(end for _, end in spans)
    backwards = [replace(one, spans=[(1 - end, 1 - begin) for begin, end in reversed(one.spans)]) for one in held]
    first, last = (DAY - 2 - last_common_hour(backwards)) // DAY, (last_common_hour(held) + 1) // DAY - 1
    extent = f"{hour_text(start)} to {hour_text(stop - 1)} UTC"
    if last < first:
        raise InputError(f"weather: it runs from {extent}, with no whole day. Give at least 00:00 to 23:00 of one day.")
    with located(_WEATHER):
        period = validated(OpenPeriod, {"first": _day(first), "last": _day(last)})
    # The stamp at the last midnight closes the last hour, so it is used.
    if left_out := max(period.hours.start - start, 0) + max(stop - 1 - period.hours.stop, 0):
        text = f"It runs from {extent}, and its whole days from {period}, so {left_out:,} hours were left out."
        notices.append((_WEATHER, Notice("weather_hours_left_out", text, left_out, "h", stop - start)))
    return period


def _day(number: int) -> date:
    return date(1970, 1, 1) + timedelta(days=number)


def _require_variables(study: Study, technology: str, headers: list[Header]) -> None:
    """A study would go on to build the potentials. Only the variables' names count here."""
    period = study.period
    with located(_WEATHER):
        checked = period.ending(period.first) if period.is_open else period
        columns = choose_columns(all_stamps(headers), checked.closed)
        in_table = headers[0].is_point
        if lacking := lacking_variables(study.sited[technology].physics(), columns, in_table=in_table):
            remedy = (
                "Add what it lacks to the table, or name its column under `columns`."
                if in_table
                else "Add the files or variables, or prepare that feature of the cutout."
            )
            raise InputError(
                f"it lacks {' and '.join(lacking)}, which {technology} needs, and has {listing(columns)}. {remedy}"
            )


def _run(context: BuildContext, study: Study, shapes: OwnShapes, headers: list[Header]) -> Study:
    try:
        return run_pipeline(context, study)
    except InputError as error:
        raise InputError(
            *(_outside(shapes, headers) or one if "the weather misses" in one else one for one in error.problems)
        ) from None


def _outside(shapes: OwnShapes, headers: list[Header]) -> str | None:
    """Names the shapes that reach more than a cell beyond the files' extent."""
    geometry = shapes.geometry if shapes.geometry.crs is None else shapes.geometry.to_crs(4326)
    covered = shapely.union_all(
        [
            shapely.box(
                x.first - 1.5 * x.step + turn, y.first - 1.5 * y.step,
                x.values[-1] + 1.5 * x.step + turn, y.values[-1] + 1.5 * y.step,
            )
            for x, y in {(header.longitude, header.latitude) for header in headers if header.variables}
            for turn in (-360, 0, 360)
        ]
    )  # fmt: skip
    given = geometry[~(geometry.isna() | geometry.is_empty)]
    if not len(outside := given[~given.make_valid().covered_by(covered)]):
        return None
    return (
        f"regions: these reach outside the weather: {listing(outside.index)}. They have "
        f"{bounds_text(tuple(outside.total_bounds))}; {extent_text(headers)}. "
        "Check that longitude comes first, and then drop or clip them, or give weather for a larger area."
    )


def _series(runner: Runner, study: Study, shapes: OwnShapes) -> pd.DataFrame:
    table, key = (main.POINT_CAPACITY_FACTOR, "point") if shapes.are_points else (main.CAPACITY_FACTOR, "region")
    hours = Hours(study.period.start, len(study.period.hours))
    names = list(study.points) if isinstance(study.points, dict) and shapes.are_points else shapes.names
    values = np.full((hours.count, len(names)), np.nan)
    for file in runner.files_of([table], [_REGIONS]):
        hour, column, factor = file.frame(key, "time_utc", "capacity_factor").select(
            (pl.col("time_utc") - hours.start_utc).dt.total_hours(),
            pl.col(key).replace_strict(names, range(len(names)), return_dtype=pl.Int64),
            "capacity_factor",
        )
        values[hour.to_numpy(), column.to_numpy()] = factor.to_numpy()
    return pd.DataFrame(values, time_index(hours), shapes.geometry.index, copy=False)


def _concerns_caller(notice: RankedNotice, shapes: OwnShapes, *, has_own_sea: bool) -> bool:
    """Not those about potentials alone, or about the areas that stand in for points and for the sea."""
    if has_own_sea and (notice.code in ("regions_are_sea", "sea_added") or list(notice.places) == ["layers.sea"]):
        return False
    return notice.code not in _ABOUT_NO_SERIES and not (shapes.are_points and notice.code in _ABOUT_AREAS)
