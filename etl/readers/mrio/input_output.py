"""An input-output table in a folder or a zip file, as pymrio saves it and as EXIOBASE 3 is published."""

import json
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

import numpy as np

from ....models.arrays import Floats
from ....models.input_output import Leontief, per_output
from ....schema.errors import InputError, listing, located
from ....schema.notices import Notice, Notify
from ..source_file import archive_members
from .labelled_matrix import Label, LabelledMatrix, read_matrix, read_units, shown

_PARAMETERS = "file_parameters.json"
_SUFFIXES = (".txt", ".csv", ".tsv", ".parquet", ".par", ".parq", ".pkl", ".pickle")
_KEYS = ("Z", "A", "Y", "x", "F", "S", "unit")
_ROUNDING = 0.001


@dataclass(frozen=True)
class Stressor:
    """A row of a satellite account."""

    account: str
    label: Label
    unit: str
    per_output: Floats


@dataclass(frozen=True)
class Economy:
    sectors: list[Label]
    """Pairs of country and sector."""
    coefficients: Floats
    output: Floats
    purchases: dict[str, Floats]
    """What each country's industries and final users together buy from each sector."""
    units: set[str]
    stressors: list[Stressor]


class TableFiles:
    """The files of a table and of its satellite accounts, by their keys in pymrio."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if path.is_dir():
            found = [entry for depth in ("*", "*/*") for entry in path.glob(depth) if entry.is_file()]
            names = [entry.relative_to(path).as_posix() for entry in found if not entry.name.startswith(".")]
        elif zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                names = [member.filename for member in archive_members(archive)]
        else:
            raise InputError(f"{path} is neither a folder nor a whole zip file. Name the folder that holds Z or A.")
        self._names = sorted(map(PurePosixPath, names))
        self._folders = {folder: self._keyed(folder) for folder in sorted({name.parent for name in self._names})}
        roots = [folder for folder, files in self._folders.items() if "Y" in files and files.keys() & {"Z", "A"}]
        if not roots:
            raise InputError(
                f"{path} holds no table, which needs Y and either Z or A. Save one with pymrio's save_all."
            )
        if len(roots) > 1 and roots[0] != PurePosixPath():
            raise InputError(f"{path} holds several tables: {listing(roots)}. Name one of them.")
        self._root = roots[0]
        self.core = self._folders[self._root]

    def accounts(self) -> dict[str, dict[str, PurePosixPath]]:
        return {
            folder.name: files
            for folder, files in self._folders.items()
            if folder != self._root and folder.parent == self._root and files.keys() & {"F", "S"}
        }

    def loose(self) -> list[PurePosixPath]:
        """Other files beside a table that does not list its own."""
        if self._root / _PARAMETERS in self._names:
            return []
        beside = [name for name in self._names if name.parent == self._root and name.suffix.lower() in _SUFFIXES]
        return [name for name in beside if name not in self.core.values()]

    @contextmanager
    def opened(self, name: PurePosixPath) -> Iterator[IO[bytes]]:
        with located(f"{self.path.name}/{name}"):
            if name not in self._names:
                raise InputError(f"it is listed in {_PARAMETERS}, but missing. Copy the whole table again.")
            try:
                if self.path.is_dir():
                    with (self.path / name).open("rb") as file:
                        yield file
                else:
                    with zipfile.ZipFile(self.path) as archive, archive.open(str(name)) as member:
                        yield member
            except (zipfile.BadZipFile, zlib.error, EOFError, OSError) as error:
                raise InputError(f"it cannot be read ({error}). Download or save it again.") from None

    def _keyed(self, folder: PurePosixPath) -> dict[str, PurePosixPath]:
        if folder / _PARAMETERS in self._names:
            with self.opened(folder / _PARAMETERS) as file:
                try:
                    return {key: folder / entry["name"] for key, entry in json.load(file)["files"].items()}
                except (ValueError, KeyError, TypeError, AttributeError):
                    raise InputError("it does not list files as pymrio does. Save the table again.") from None
        keyed: dict[str, PurePosixPath] = {}
        for name in self._names:
            key = name.stem if name.stem.startswith(("F_", "S_")) else name.stem.rpartition("_")[2]
            if name.parent == folder and name.suffix.lower() in _SUFFIXES and key in _KEYS:
                if key in keyed:
                    raise InputError(f"{self.path} holds both {keyed[key]} and {name}. Remove one.")
                keyed[key] = name
        return keyed


def read_economy(path: Path, notify: Notify) -> Economy:
    files = TableFiles(path)
    has_flows = "Z" in files.core
    with files.opened(files.core["Z" if has_flows else "A"]) as file:
        matrix = read_matrix(file)
        matrix.require_numbers()
        sectors = _sectors(matrix)
        square = matrix.ordered(columns=sectors)
    with files.opened(files.core["Y"]) as file:
        final = read_matrix(file)
        final.require_numbers()
        demand = final.ordered(rows=sectors)
    if "x" in files.core:
        with files.opened(files.core["x"]) as file:
            stated = read_matrix(file, header_rows=1)
            stated.require_numbers()
            output = stated.ordered(rows=sectors)[:, 0]
    elif has_flows:
        output = square.sum(axis=1) + demand.sum(axis=1)
    else:
        with located(path.name):
            output = Leontief(square).output(demand.sum(axis=1))
    coefficients = per_output(square, output) if has_flows else square
    countries, users = np.array([label[0] for label in sectors]), np.array([label[0] for label in final.columns])
    names = np.unique(countries)
    purchases = coefficients @ (output[:, None] * (countries[:, None] == names)) + demand @ (users[:, None] == names)
    sales = (square.sum(axis=1) if has_flows else square @ output) + demand.sum(axis=1)
    if (gap := np.abs(sales - output).sum() / (np.abs(output).sum() or 1)) > _ROUNDING:
        text = f"{path.name}: the stated output x was used, though the sums of the rows differ from it by {gap:.1%}."
        notify(Notice("mrio_doubtful", text, gap, "fraction", 1))
    if idle := [shown(label) for label, amount in zip(sectors, output, strict=True) if amount <= 0]:
        text = f"{path.name}: {len(idle):,} sectors have no output, so no cost goes to them: {listing(idle, 2)}."
        notify(Notice("mrio_method", text))
    units = {label[2] for label in matrix.rows if len(label) > 2}
    if "unit" in files.core:
        with files.opened(files.core["unit"]) as file:
            units = set(read_units(file).values())
    stressors = list(_stressors(files, sectors, output, notify))
    by_country = dict(zip(names.tolist(), purchases.T, strict=True))
    return Economy(sectors, coefficients, output, by_country, units - {""}, stressors)


def _sectors(matrix: LabelledMatrix) -> list[Label]:
    sectors = [label[:2] for label in matrix.rows]
    if len(sectors[0]) < 2:
        raise InputError("each row needs two labels, its country and its sector. Save it with pymrio.")
    if repeated := [shown(label) for label, count in Counter(sectors).items() if count > 1]:
        raise InputError(f"it has more than one row for {listing(repeated, 3)}. Sum or rename them.")
    return sectors


def _stressors(files: TableFiles, sectors: list[Label], output: Floats, notify: Notify) -> Iterator[Stressor]:
    for account, keyed in files.accounts().items():
        units = {}
        if "unit" in keyed:
            with files.opened(keyed["unit"]) as file:
                units = read_units(file)
        with files.opened(keyed.get("F") or keyed["S"]) as file:
            matrix = read_matrix(file)
            values = matrix.ordered(columns=sectors)
        for label, row in zip(matrix.rows, per_output(values, output) if "F" in keyed else values, strict=True):
            yield Stressor(account, label, units.get(label, ""), row)
    unread = []
    for name in files.loose():
        try:
            with files.opened(name) as file:
                matrix = read_matrix(file)
                values = per_output(matrix.ordered(columns=sectors), output)
        except InputError:
            unread.append(name.name)
            continue
        for label, row in zip(matrix.rows, values, strict=True):  # such a file has its unit as the last label
            yield Stressor(name.stem, label[:-1] or label, label[-1] if len(label) > 1 else "", row)
    if unread:
        text = f"{files.path.name}: {listing(unread)} were not read, since they are no accounts by sector."
        notify(Notice("sheet_not_read", text))
