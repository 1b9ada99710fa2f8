"""Transmission lines: GridKit's and SciGRID's tables, the folders of PyPSA and its models, and any layer of lines."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
import shapely

from ....schema.errors import InputError, listing
from ....schema.notices import Notify
from ....schema.study.sections.supply import GridSource
from ..companions import vertices_beside
from ..geography.vectors import identifier, read_features
from ..source_file import SourceFile
from ..tables.reading import columns_in, having, picked, read_tables, table_of
from ..tables.table import Table
from .line_systems import by_system, line_ends, line_routes
from .line_tables import GEOMETRY, lines_of, wkt_lines

_IDENTIFIERS = ("l_id", "v_id", "line_id", "link_id", "bus_id", "converter_id", "transformer_id", "bus0")
_JOINTS = ["joint", "merge", "auxiliarytnode", "auxillarytnode"]  # the last is SciGRID's own spelling


@dataclass(frozen=True)
class Grid:
    segments: pl.DataFrame
    """A row for each voltage of each segment. The kind is ac, dc or railway."""
    joints: list[str]
    """The nodes at which a map merely cuts a line."""


def read_grid(files: Sequence[SourceFile], options: GridSource, notify: Notify) -> Grid:
    paths = [file for file in files if file.path.suffix.lower() in (".csv", ".csvdata", ".tsv", ".txt", ".xlsx")]
    frames = [_layer(file, options, notify) for file in files if file not in paths]
    paths += [SourceFile(path, "") for file in paths if (path := vertices_beside(file.path))]
    joints: list[str] = []
    if paths:
        unfiltered = options.model_copy(update={"where": None})  # the condition is for the tables of lines
        with read_tables(paths, unfiltered, notify, prefer=having(_IDENTIFIERS)) as tables:
            buses = next(filter(_is_buses, tables), None)
            for table in tables:
                if table.has("l_id"):
                    frames.append(_gridkit(picked(table, options.where)))
                elif _is_lines(table):
                    frames.append(lines_of(picked(table, options.where), None, buses))
                else:
                    joints += _joints(table)
                    table.pass_over(*table.filled)
    if not sum(map(len, frames)):
        raise InputError(
            f"there are no lines in {listing(file.name for file in files)}"
            f"{' that meet `where`' if options.where else ''}. Give GridKit's or SciGRID's links, a folder of PyPSA's "
            "buses and lines, or a vector file of lines."
        )
    return Grid(pl.concat(frames), joints)


def _is_buses(table: Table) -> bool:
    return table.has("bus_id") or (table.name.lower().startswith("buses") and table.has("x"))


def _is_lines(table: Table) -> bool:
    is_equipment = table.has("converter_id", "transformer_id", "v_id") or table.name.lower().startswith(
        ("transformers", "converters")
    )
    return table.has("line_id", "link_id", "bus0", *GEOMETRY) and not (is_equipment or _is_buses(table))


def _joints(table: Table) -> list[str]:
    if not table.has("v_id"):
        return []
    is_joint = table.words(table.position("typ")).is_in(_JOINTS).fill_null(False)
    return table.text(table.require("v_id")).filter(is_joint).to_list()


def _gridkit(table: Table) -> pl.DataFrame:
    shapes = wkt_lines(table, table.require("wkt_srid_4326"))
    common = {
        "source": table.name,
        "line": table.text(table.require("l_id")),
        "name": table.text(table.position("name")),
        "length_km": table.numbers(table.require("length_m")) / 1000,
        "node_from": table.text(table.require("v_id_1")),
        "node_to": table.text(table.require("v_id_2")),
        "route": line_routes(shapes),
        **line_ends(shapes),
    }
    return by_system(
        common, *(table.text(table.position(tag)).to_list() for tag in ("voltage", "cables", "frequency", "name"))
    )


def _layer(file: SourceFile, options: GridSource, notify: Notify) -> pl.DataFrame:
    features = read_features(file, options, notify, optional=None)
    is_line = shapely.get_dimensions(features.shapes) == 1
    if not is_line.any():
        raise InputError(f"{file.name} has no lines. Name the layer of lines under `layer`.")
    columns = {
        name: pl.Series([identifier(value) or None for value in values], dtype=pl.String)
        for name, values in features.attributes.items()
    }
    table = table_of(file.name, columns, pl.Series(np.arange(1, len(is_line) + 1)), notify)
    table.pass_over(*columns_in(options.where, table.header))
    lines = lines_of(table.only(pl.Series(is_line), "are no lines"), shapely.line_merge(features.shapes[is_line]), None)
    table.account.settle(file.name, table.filled)
    return lines
