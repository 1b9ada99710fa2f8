"""One of CLIMAX's problems as the input files of its own scripts."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from ..models.optimisation.allocation import Fit, ends
from ..schema.errors import InputError, Problems, listing
from ..schema.kinds import KINDS
from ..schema.notices import Notify
from ..schema.study.sections.exports import Export
from ..schema.study.sections.optimisations import FINDS_SHARES
from ..sql.duck import Connection
from ..sql.preview import Preview
from ..sql.selection import stored_kinds
from .checking import ExportPreview
from .job import ExportJob

_NO_BOUND = 1e12


@dataclass(frozen=True)
class ClimaxInputs:
    """The export's optimisation, with the files that it names."""

    check: Callable[[Preview], None]
    fit: Callable[[Connection, Notify], Fit]


def check_climax(export: ExportPreview) -> None:
    preview, problems = export.warehouse, Problems()
    with problems.collected():
        names = preview.optimised(export.settings.optimisation)
        _solar_and_wind(export.settings, {name: preview.study.technologies[name].kind for name in names})
    if export.inputs.own:
        with problems.collected():
            export.inputs.own.check(preview)
    problems.raise_any()


def write_climax(job: ExportJob) -> None:
    inputs: ClimaxInputs = job.inputs.own
    fit, method = inputs.fit(job.connection, job.notices.append), job.settings.optimisation.method
    kinds = stored_kinds(job.connection)
    solar, wind = _solar_and_wind(job.settings, {name: kinds[name] for name in fit.technologies})
    feasible, limits = fit.programme.feasible, fit.limits
    groups = [np.flatnonzero(np.array(fit.technologies) == name) for name in (solar, wind)]
    order = np.concatenate(groups)
    with (job.folder / "file-cf1.txt").open("w") as series, (job.folder / "file-ref.txt").open("w") as reference:
        for chunk in fit.chunks():
            np.savetxt(series, chunk[:, order], "%.10g", "\t")
            np.savetxt(reference, chunk[:, -1], "%.10g")
    factors, least = map(np.asarray, limits.production or (np.ones((2, len(order))), np.zeros(2)))
    np.savetxt(job.folder / "file-cf2.txt", factors[:, order], "%.10g", "\t")
    np.savetxt(job.folder / "file-min.txt", least, "%.10g")
    totals = [ends(limits.totals.get(name, (0, _NO_BOUND))) for name in (solar, wind)]
    rs2w = -1 if not limits.no_less else 2 if solar in limits.no_less[0] else 0.5
    lines: dict[str, Iterable[float]] = {
        "Regions of solar and wind, rs2w, both totals, then the least and most of each": [
            *map(len, groups), rs2w, totals[0][0], totals[1][0], *totals[0], *totals[1]
        ],
        "Least solar": feasible.lower[groups[0]],
        "Most solar": feasible.upper[groups[0]],
        "Least wind": feasible.lower[groups[1]],
        "Most wind": feasible.upper[groups[1]],
    }  # fmt: skip
    text = "".join(
        f"# {title}\n{' '.join(f'{min(value, _NO_BOUND):.12g}' for value in values)}\n"
        for title, values in lines.items()
    )
    (job.folder / ("namelistOD.txt" if method in FINDS_SHARES else "namelistOL.txt")).write_text(text, encoding="utf-8")
    columns = [feasible.variables[position] for position in order.tolist()]
    (job.folder / "columns.json").write_text(json.dumps(columns, indent=2, ensure_ascii=False), encoding="utf-8")


def _solar_and_wind(settings: Export, kinds: dict[str, str]) -> tuple[str, str]:
    """The problem's two technologies, if it is one that CLIMAX can state."""
    if settings.optimisation.method == "ols" and settings.optimisation.total_mw is not None:
        raise InputError(
            "optimisation: CLIMAX has no limit on all capacity together. Use `totals` in place of total_mw."
        )
    names = sorted(kinds)
    solar, wind = ([name for name in names if KINDS[kinds[name]].resource == one] for one in ("sun", "wind"))
    if (len(solar), len(wind), len(names)) != (1, 1, 2):
        raise InputError(
            f"CLIMAX knows one solar and one wind technology, and there are {listing(names)}. "
            "Name two under optimisation.technologies."
        )
    return solar[0], wind[0]
