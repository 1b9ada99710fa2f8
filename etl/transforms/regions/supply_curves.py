"""What follows from each region's histogram of full-load hours: supply curves, resource classes and quantiles."""

from collections.abc import Mapping

import pyarrow as pa

from ....models.costs import annual_cost, with_connection
from ....models.geography.shore import mean_shore_km
from ....schema.tables import intermediate, main
from ....sql.parquet_file import ParquetFile, arrow_schema
from ....sql.shore import SHORE_TABLES, sea_sites_and_land
from ....sql.step_output import StepOutput
from ....sql.workspace import Workspace

CurveRequest = tuple[dict[str, float], list[int], int | list[float] | None]
"""What is assumed of a technology, its quantiles, and its resource classes by number or by edges."""


def list_requests(out: StepOutput, settings: Mapping[str, CurveRequest]) -> None:
    rows = [
        {
            "technology": name,
            "annual_eur_per_mw": annual_cost(with_connection(assumed, 0)),
            "annual_eur_per_mw_km": annual_cost(with_connection(assumed, 1)) - annual_cost(with_connection(assumed, 0)),
            "variable_eur_per_mwh": assumed["variable_eur_per_mwh"],
            "quantiles": sorted(set(quantiles)),
            "class_count": classes if isinstance(classes, int) else None,
            "class_edges": classes if isinstance(classes, list) else None,
        }
        for name, (assumed, quantiles, classes) in settings.items()
    ]
    out.write(intermediate.CURVE_SETTING, pa.Table.from_pylist(rows, arrow_schema(intermediate.CURVE_SETTING)))


def report_regions(out: StepOutput, region_set: str, files: list[ParquetFile], settings: ParquetFile) -> None:
    """`files` are the histograms of full-load hours and, if there is offshore wind, the `SHORE_TABLES`."""
    with Workspace(out, [*files, settings], optional=SHORE_TABLES) as sql:
        shore = mean_shore_km(
            *sea_sites_and_land(sql.connection, region_set), ["region", "technology", "weather", "hours_bin"]
        )
        sql.connection.register("shore", shore)
        sql.define("yield_bin")
        sql.define("class_bin")
        for table in (main.POTENTIAL_REPORT, main.SUPPLY_CURVE, main.RESOURCE_CLASS):
            sql.make(table)
        sql.make(intermediate.CLASS_BIN)
        sql.make(intermediate.QUANTILE_PIXEL)


def find_quantile_sites(out: StepOutput, chosen: ParquetFile, pixel_files: list[ParquetFile]) -> None:
    with Workspace(out, [chosen, *pixel_files]) as sql:
        sql.make(main.QUANTILE_SITE)
        sql.make(intermediate.QUANTILE_WEIGHT)


def weigh_classes(out: StepOutput, amounts: list[ParquetFile]) -> None:
    with Workspace(out, amounts) as sql:
        sql.make(intermediate.CLASS_WEIGHT)
