"""Power curves, from windpowerlib's library or from a table."""

import csv
import re
from functools import cache

import numpy as np

from ....models.arrays import Floats
from ....models.renewables.wind import PowerCurve
from ....schema.errors import InputError, suggestion
from ....schema.notices import Notice, Notify
from ....schema.study.sections.technologies import CurveFile
from ..source_file import SourceFile, packaged_file
from ..tables.reading import read_tables
from ..tables.table import Table

_LOWEST_CUT_OUT_MS, _USUAL_CUT_OUT_MS = 18, 25
_BETZ_LIMIT = 16 / 27


def library_curve(name: str, notify: Notify) -> PowerCurve:
    curves = _library("power_curves")
    found = next((known for known in curves if known.lower() == name.lower()), None)
    if found is None:
        raise InputError(f"windpowerlib's library has no turbine '{name}'. {suggestion(name, curves)}")
    speed, power = np.array([(speed, power) for speed, power in list(curves[found].items())[1:] if power], float).T
    rating = float(_library("turbine_data").get(found, {}).get("nominal_power") or 0)
    cut_out_ms = _USUAL_CUT_OUT_MS if power[-1] and speed[-1] < _LOWEST_CUT_OUT_MS else None
    if cut_out_ms:
        text = f"The curve of {found} ends at {speed[-1]:g} m/s, and is taken to run on to {cut_out_ms} m/s."
        notify(Notice("turbine_cut_out_assumed", text))
    if specific_power_wm2 := library_specific_power_wm2(found):
        _check_betz_limit(found, speed, power / rating * specific_power_wm2, notify)
    return _curve(found, speed, power / max(rating, power.max()), cut_out_ms, notify)


def _check_betz_limit(name: str, speed_ms: Floats, power_wm2: Floats, notify: Notify) -> None:
    is_running = speed_ms >= 4  # below it, the curves are too coarsely rounded
    highest = (power_wm2[is_running] / (0.5 * 1.225 * speed_ms[is_running] ** 3)).max()
    if highest > _BETZ_LIMIT:
        text = f"windpowerlib's curve of {name} takes up to {highest:.0%} of the wind's power, where {_BETZ_LIMIT:.0%}"
        notify(Notice("turbine_curve_impossible", f"{text} is the physical limit. Its yields are too high."))


def library_specific_power_wm2(name: str) -> float | None:
    """The rating over the rotor's area, if the library has both."""
    rows = (row for known, row in _library("turbine_data").items() if known.lower() == name.lower())
    if (row := next(rows, None)) and row["nominal_power"] and row["rotor_diameter"]:
        return float(row["nominal_power"]) / (np.pi / 4 * float(row["rotor_diameter"]) ** 2)
    return None


@cache
def _library(table: str) -> dict[str, dict[str, str]]:
    with packaged_file("windpowerlib", f"oedb/{table}.csv").path.open(encoding="utf-8") as file:
        return {row["turbine_type"]: row for row in csv.DictReader(file)}


def file_curve(file: SourceFile, options: CurveFile, notify: Notify) -> PowerCurve:
    with read_tables(file, options, notify) as tables:
        return _table_curve(tables[0], options, notify)


def _table_curve(table: Table, options: CurveFile, notify: Notify) -> PowerCurve:
    def column(pattern: str, unlike: str) -> int | None:
        titles = enumerate(title.lower() for title in table.header)
        return next((at for at, title in titles if re.search(pattern, title) and not re.search(unlike, title)), None)

    speed_column = column(r"speed|m/s|^ws?$|^v\b|geschw", "rotor|tip")
    power_column = column(r"power|leistung|output|^p\b|\b[km]?w\b|value|capacity", "coef|cp|density")
    if speed_column is None or power_column is None:
        raise InputError(f"{table.name} needs a column named 'wind speed', in m/s, and one named 'power'.")
    if re.search(r"(?i)km/?h|mph|knots?", table.header[speed_column]):
        table.refuse_column(speed_column, "is not in m/s. Convert it.")
    speeds, powers = table.numbers(speed_column), table.numbers(power_column)
    wrong = ~(speeds.is_between(0, 60) & powers.is_between(0, 1e9) & speeds.is_unique()).fill_null(False)
    if wrong.any():
        table.refuse(wrong, speed_column, "needs to be a speed in m/s that appears once, with a power of 0 or more.")
    speed, power = speeds.sort().to_numpy(), powers.gather(speeds.arg_sort()).to_numpy()
    if len(speed) < 3 or not power.max():
        raise InputError(f"{table.name} needs at least three speeds, and some power.")
    return _curve(table.name, speed, power / power.max(), options.cut_out_ms, notify)


def _curve(name: str, speed: Floats, output: Floats, cut_out_ms: float | None, notify: Notify) -> PowerCurve:
    """A curve that does not say where it ends would run on through storms, or stop in a fresh breeze."""
    if cut_out_ms:
        kept = speed < cut_out_ms
        return PowerCurve(
            np.append(speed[kept], cut_out_ms), np.append(output[kept], np.interp(cut_out_ms, speed, output))
        )
    if output[-1] > 0:
        if speed[-1] < _LOWEST_CUT_OUT_MS:
            raise InputError(
                f"the curve of {name} ends at {speed[-1]:g} m/s while still running. Add `cut_out_ms` to its `path`."
            )
        if speed[-1] != _USUAL_CUT_OUT_MS:
            text = f"{name} is taken to cut out above {speed[-1]:g} m/s, where its curve ends."
            notify(Notice("turbine_cut_out_assumed", text))
    return PowerCurve(speed, output)
