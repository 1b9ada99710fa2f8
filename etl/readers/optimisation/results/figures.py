"""The one long frame in which every reader gives a model's results, still in the model's own names."""

import polars as pl

FIGURES = pl.Schema(
    {
        "origin": pl.String,  # urbs, pypsa or table
        "place": pl.String,  # the file, and where in it
        "part": pl.String,  # process, store, line, or model for what holds for all of them
        "site": pl.String,
        "other_site": pl.String,  # a line's far end
        "name": pl.String,
        "resource_class": pl.Int32,
        "year": pl.Int32,
        "quantity": pl.String,
        "value": pl.Float64,
    }
)


def figures(frame: pl.DataFrame, *quantities: str, **same: str | int | None) -> pl.DataFrame:
    """A row for each value in the columns `quantities`. A key that is neither in the frame nor in `same` is null.

    A model's quantities are total_mw, new_mw, output_mwh and input_mwh; and for the whole model the hours that the
    energies cover, and running_eur, its own sum of what depends on output. A line that runs one way counts half.
    """
    keys = FIGURES.names()[:-2]
    frame = frame.with_columns(pl.lit(same.get(key)).alias(key) for key in keys if key not in frame.columns)
    long = frame.unpivot(list(quantities), index=keys, variable_name="quantity")
    return long.cast(FIGURES).drop_nulls("value")
