"""Fits a wind technology's terrain factor to the wind atlas, before its pixels get their resource factors."""

from dataclasses import replace

from ....etl.transforms.renewables import terrain_fit
from ....etl.transforms.renewables.resources import DownscalingField
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile
from ...engine.context import BuildContext
from ..weather.hourly import Weather
from .calibration import Calibrator
from .technologies import TechnologyPlan


def with_fitted_terrain(
    context: BuildContext, plan: TechnologyPlan, weather: Weather, level: ParquetFile, calibrator: Calibrator
) -> DownscalingField:
    """`level` is each weather cell's mean speed in the atlas's years and at its height."""
    wanted, geography, fleet = plan.terrain_fit, calibrator.geography, calibrator.fleet
    assert wanted
    assert geography.scope
    steps = [
        context.step(
            tile, terrain_fit.sample_terrain, tile, file, wanted.near(tile.window.bounds), scope=geography.scope.file,
            countries=geography.fitted_countries, grid=weather.grid, cells=weather.cells, level=level,
        )
        for tile, file in calibrator.potentials.pixels.items()
        if tile.surface == "land"
    ]  # fmt: skip
    samples = [one[intermediate.TERRAIN_SAMPLE] for one in context.run_all(f"Terrain under {plan.name}", steps)]
    plants = [fleet[core.PLANT], fleet[core.SPREAD_CAPACITY]] if fleet and wanted.weights == "capacity" else []
    fit = f"terrain of {plan.technology} under {weather.name}"
    fitted = context.run(
        "Fitting the terrain",
        terrain_fit.fit_terrain,
        fit,
        samples,
        wanted.weights,
        plan.settings.kind,
        plants,
    )
    factor = fitted.fact("factor", tuple[float, float])
    return replace(plan.downscaling, elevation=wanted.elevation, fitted_terrain=factor)
