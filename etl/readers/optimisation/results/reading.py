"""Recognises a model's results by their content."""

import polars as pl

from .....schema.errors import InputError, listing
from .....schema.notices import Notify
from .....schema.study.sources import TableSource
from ...source_file import SourceFile
from .plain_table import read_plain_table
from .pypsa_network import is_network, read_network
from .urbs_report import is_report, read_report


def read_results(files: list[SourceFile], options: TableSource, notify: Notify) -> pl.DataFrame:
    """The results as `figures.FIGURES` describes them."""
    networks, reports = list(filter(is_network, files)), list(filter(is_report, files))
    if len(models := [*networks, *reports]) > 1:
        raise InputError(f"{listing(file.path for file in models)} each hold a model of their own. Name only one.")
    if networks:
        return read_network(networks[0], files)
    if reports:
        return read_report(reports[0], notify)
    return pl.concat(read_plain_table(file, options, notify) for file in files)
