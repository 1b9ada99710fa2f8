"""A folder that `pymrio.load_all` opens. It is Parquet, since pandas would misread NA and 01 in text."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import BaseModel, ValidationError

from ...models.arrays import Floats
from ...schema.errors import InputError
from .inputs import InputOutputTable

ACCOUNT = "impacts"
_LEGEND = "vectors.json"
_SECTOR, _CATEGORY, _STRESSOR = ("region", "sector"), ("region", "category"), ("stressor",)
_Axis = tuple[tuple[str, ...], Sequence[tuple[str, ...]]]


class Vector(BaseModel):
    """A column of Y. One without a year is empty, and is there because pymrio wants a column for every country."""

    buyer: str
    year: int | None = None
    technology: str = ""
    cost_type: str = ""
    direct_co2_t: float | None = None

    @property
    def category(self) -> str:
        return f"{self.year} {self.technology} {self.cost_type}" if self.year is not None else "no demand"


class Legend(BaseModel):
    """What `wattshed impact` needs besides the matrices."""

    unit: str
    vectors: list[Vector]
    own_power: dict[int, list[tuple[str, ...]]]
    """For each year, the countries and sectors that the model stands for."""
    notices: list[str]


def emission_row(year: int) -> str:
    return f"co2_t_{year}"


def write_pymrio_folder(
    folder: Path, table: InputOutputTable, demand: Floats, intensities: dict[str, Floats], legend: Legend
) -> None:
    """Y is the model's demand alone, so what pymrio calculates from A, Y and S is the model's impact."""
    sectors: _Axis = (_SECTOR, table.sectors)
    vectors: _Axis = (_CATEGORY, [(vector.buyer, vector.category) for vector in legend.vectors])
    stressors: _Axis = (_STRESSOR, [(name,) for name in intensities])
    unit: _Axis = (("",), [("unit",)])
    direct = [
        [(vector.direct_co2_t or 0.0) * (name == emission_row(vector.year or 0)) for vector in legend.vectors]
        for name in intensities
    ]
    units = [{"value_added": legend.unit, "jobs": "person-years"}.get(name, "t") for name in intensities]
    _write_system(
        folder,
        {"systemtype": "IOSystem"},
        A=(sectors, sectors, table.coefficients),
        Y=(sectors, vectors, demand),
        unit=(sectors, unit, np.full((len(demand), 1), legend.unit)),
    )
    _write_system(
        folder / ACCOUNT,
        {"systemtype": "Extension", "name": ACCOUNT},
        S=(stressors, sectors, np.array(list(intensities.values()))),
        F_Y=(stressors, vectors, np.array(direct)),
        unit=(stressors, unit, np.array([units]).T),
    )
    about = {"name": "wattshed", "description": "A power system's final demand", "system": None, "version": None}
    (folder / "metadata.json").write_text(json.dumps({**about, "history": []}, indent=2), encoding="utf-8")
    (folder / _LEGEND).write_text(legend.model_dump_json(indent=2), encoding="utf-8")


def read_legend(folder: Path) -> Legend:
    if not (folder / _LEGEND).is_file():
        raise InputError(
            f"{folder} is not an export with an input-output table. Write one with "
            "`wattshed export mrio DIR --to FOLDER --set mrio.table=TABLE`."
        )
    if lacking := [name for name in ("A", "Y", f"{ACCOUNT}/S") if not (folder / f"{name}.parquet").is_file()]:
        raise InputError(f"{folder} lacks {lacking[0]}.parquet. Export it again.")
    try:
        return Legend.model_validate_json((folder / _LEGEND).read_bytes())
    except ValidationError:
        raise InputError(f"{folder / _LEGEND} is damaged. Export it again.") from None


def _write_system(folder: Path, about: dict[str, str], **matrices: tuple[_Axis, _Axis, Any]) -> None:
    folder.mkdir(exist_ok=True)
    files = {}
    for key, (rows, columns, values) in matrices.items():
        _write_matrix(folder / f"{key}.parquet", rows, columns, values)
        files[key] = {"name": f"{key}.parquet", "nr_index_col": str(len(rows[0])), "nr_header": str(len(columns[0]))}
    (folder / "file_parameters.json").write_text(json.dumps({"files": files, **about}, indent=2), encoding="utf-8")


def _write_matrix(path: Path, rows: _Axis, columns: _Axis, values: Any) -> None:
    """With the description from which pandas restores the levels of both axes."""
    names = [str(label) if len(label) > 1 else label[0] for label in columns[1]]
    arrays = [pa.array(column) for column in values.T] + [pa.array(level) for level in zip(*rows[1], strict=True)]
    table = pa.table(arrays, names=[*names, *rows[0]])
    described = {
        "index_columns": rows[0],
        "column_indexes": [_field(level or None, is_text=True) for level in columns[0]],
        "columns": [_field(field.name, field.type == pa.string()) for field in table.schema],
    }
    table = table.replace_schema_metadata({"pandas": json.dumps(described)})
    pq.write_table(table, path, use_dictionary=False, write_statistics=False)


def _field(name: str | None, is_text: bool) -> dict[str, str | None]:
    pandas_type, numpy_type = ("unicode", "object") if is_text else ("float64", "float64")
    return {"name": name, "field_name": name, "pandas_type": pandas_type, "numpy_type": numpy_type, "metadata": None}
