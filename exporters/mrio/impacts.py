"""What an export's final demand causes in each country."""

from pathlib import Path

import numpy as np
import polars as pl
import pyarrow.parquet as pq

from ...models.arrays import Floats
from ...models.input_output import Leontief
from ...schema.errors import InputError
from ...schema.notices import Notify
from ...sql.user_files.staging import staged_file
from ..tables.files import without_formulas
from .pymrio_folder import Legend, emission_row

_KEY = ["year", "buyer", "technology", "cost_type", "country"]
_SHOWN = ["output", "value_added", "jobs", "direct_co2_t", "indirect_co2_t", "own_power_co2_t", "co2_t"]
_PARTS = ["own_power_output", "own_power_value_added", "own_power_jobs"]


def impacts(
    sectors: list[tuple[str, ...]], coefficients: Floats, demand: Floats, intensities: dict[str, Floats], legend: Legend
) -> pl.DataFrame:
    """A row for each vector and each country of the table. What the table has no account for is null."""
    leontief = Leontief(coefficients)
    countries, homes = np.unique([label[0] for label in sectors], return_inverse=True)
    is_in = np.arange(len(countries))[:, None] == homes
    frames = []
    for year, power in legend.own_power.items():
        columns = [position for position, vector in enumerate(legend.vectors) if vector.year == year]
        output = leontief.output(demand[:, columns])
        own_output = leontief.output_through(np.array([sectors.index(label) for label in power], dtype=int), output)
        frame = pl.DataFrame(
            [legend.vectors[column].model_dump() for column in columns], schema_overrides={"direct_co2_t": pl.Float64}
        ).join(pl.DataFrame({"country": countries}), how="cross", maintain_order="left_right")
        factors = {
            "output": np.ones(len(sectors)),
            "value_added": intensities.get("value_added"),
            "jobs": intensities.get("jobs"),
            "co2_t": intensities.get(emission_row(year)),
        }
        frames.append(
            frame.with_columns(
                pl.lit(None, pl.Float64).alias(prefix + name)
                if factor is None
                else pl.Series(prefix + name, ((is_in * factor) @ made).T.ravel())
                for prefix, made in (("", output), ("own_power_", own_output))
                for name, factor in factors.items()
            )
        )
    return (
        pl.concat(frames)
        .rename({"co2_t": "indirect_co2_t"})
        .with_columns(direct_co2_t=pl.when(pl.col("country") == pl.col("buyer")).then("direct_co2_t").otherwise(0.0))
        # The power that supply chains draw from the modelled plants is among the direct emissions already.
        .with_columns(co2_t=pl.col("direct_co2_t") + pl.col("indirect_co2_t") - pl.col("own_power_co2_t"))
        .select(*_KEY, *_SHOWN, *_PARTS, money_unit=pl.lit(legend.unit))
        .sort(_KEY)
    )


def summary(found: pl.DataFrame) -> pl.DataFrame:
    sums = [pl.when(pl.col(name).null_count() == 0).then(pl.col(name).sum()).alias(name) for name in _SHOWN]
    return found.group_by("year", "technology").agg(*sums, pl.col("money_unit").first()).sort("year", "technology")


def check_target(target: Path, export: Path) -> None:
    if target.is_dir() or target.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"{target}: name a file that ends in .csv or .parquet.")
    if target.resolve().is_relative_to(export.resolve()):
        raise InputError(f"{target}: it would outlast the export that it lies in. Choose a place outside {export}.")


def write_impacts(found: pl.DataFrame, target: Path, notify: Notify) -> None:
    with staged_file(target, notify) as staged:
        if target.suffix.lower() == ".parquet":
            pq.write_table(found.to_arrow(), staged)  # Polars would not report a full disk as an OSError
        else:
            without_formulas(found).write_csv(staged)
