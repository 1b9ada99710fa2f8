"""CLIMAX's own input files, as one of its four problems."""

import re
from pathlib import Path

import numpy as np

from ....models.arrays import Matrix
from ....models.optimisation.allocation import Fit, Limits, Range
from ....schema import limits
from ....schema.errors import InputError, located
from ....schema.text import decode

SOLAR, WIND = "solar", "wind"


def read_climax(folder: Path, method: str) -> Fit:
    finds_shares = method in ("od", "ods")
    namelist = "namelistOD.txt" if finds_shares else "namelistOL.txt"
    lines = _numbers(folder, namelist)
    with located(namelist):
        if len(lines) != 5 or len(lines[0]) != 9:
            raise InputError(
                "it needs five lines of numbers: nine settings, then the least and most of solar and of wind."
            )
        solar, wind, rs2w, *totals = lines[0]
        if [len(line) for line in lines[1:]] != [solar, solar, wind, wind]:
            raise InputError(
                f"it states {solar:g} solar and {wind:g} wind regions, but its bounds have "
                f"{', '.join(str(len(line)) for line in lines[1:])} values. Give one for each region."
            )
        if method == "od" and abs(totals[0] + totals[1] - 1) > 1e-6:
            raise InputError(f"the two total shares sum to {totals[0] + totals[1]:g}. Make them sum to 1.")
    technologies = [SOLAR] * int(solar) + [WIND] * int(wind)
    series, factors = (_matrix(folder, f"file-{name}.txt", len(technologies)) for name in ("cf1", "cf2"))
    reference, least = _matrix(folder, "file-ref.txt", 1, len(series)), _matrix(folder, "file-min.txt", 1, len(factors))
    amounts: dict[str, Range] = {SOLAR: totals[0], WIND: totals[1]}
    no_less = None
    if method.endswith("s"):
        amounts = {SOLAR: (totals[2], totals[3]), WIND: (totals[4], totals[5])}
        if rs2w >= 0 and rs2w != 1:
            no_less = ([SOLAR], [WIND]) if rs2w > 1 else ([WIND], [SOLAR])
    given = Limits(
        totals=amounts,
        total=1.0 if method == "ods" else None,
        lower=lines[1] + lines[3],
        upper=lines[2] + lines[4],
        no_less=no_less,
        production=(factors, least[:, 0]),
    )
    return Fit.of(series, technologies, given, reference[:, 0])


def _matrix(folder: Path, name: str, columns: int, rows: int | None = None) -> Matrix:
    lines = _numbers(folder, name)
    if not lines or (rows is not None and len(lines) != rows):
        raise InputError(
            f"{name} has {len(lines)} rows, but needs {rows or 'some'}: one for each time step of its series."
        )
    if odd := [number for number, line in enumerate(lines, 1) if len(line) != columns]:
        raise InputError(f"{name}: row {odd[0]} has {len(lines[odd[0] - 1])} values, but needs {columns}. Correct it.")
    return np.array(lines)


def _numbers(folder: Path, name: str) -> list[list[float]]:
    """The numbers of each line that has any. They are parted by blanks, so a comma can only be a decimal mark."""
    path = next((path for path in folder.glob("*") if path.name.lower() == name.lower()), None)
    if path is None:
        raise InputError(f"there is no {name} in {folder}. Name the folder that holds CLIMAX's input files.")
    if path.stat().st_size > limits.TABLE_BYTES:
        raise InputError(f"{name} is larger than the limit of {limits.TABLE_BYTES / 1e9:.0f} GB for a table.")
    lines = []
    for number, line in enumerate(decode(path.read_bytes())[0].splitlines(), 1):
        words = line.partition("#")[0].replace(";", " ").split()
        for word in words:
            if not re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", word):
                raise InputError(
                    f"{name}: line {number}: '{word[:30]}' is not a number. Part numbers by blanks or tabs."
                )
        if words:
            lines.append([float(word.replace(",", ".")) for word in words])
    return lines
