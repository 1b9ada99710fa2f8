"""The one long frame in which every reader gives a model's results, still in the model's own names."""

import polars as pl

FIGURES = pl.Schema(
    {
        "origin": pl.String,  # table, one_year_model (a PyPSA network) or all_years_model (an urbs report)
        "file": pl.String,
        "location": pl.String,  # of a table's figure: the file, and where in it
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
    energies cover, and its own sum of the costs that depend on output: running_eur for those hours, or
    annual_running_eur. A line that runs one way counts half. A model may give no new_mw for its plants and stores.
    """
    keys = FIGURES.names()[:-2]
    frame = frame.with_columns(pl.lit(same.get(key)).alias(key) for key in keys if key not in frame.columns)
    long = frame.unpivot(list(quantities), index=keys, variable_name="quantity")
    return long.cast(FIGURES).drop_nulls("value")
