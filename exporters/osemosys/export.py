"""An otoole folder with its configuration, and the same data as a MathProg file."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import yaml

from ...schema.errors import InputError
from ..job import ExportJob
from ..system.land import report_unlimited
from ..system.series import timestep_count
from .layout import INTEGER_SETS, PARAMETERS, RESULTS, SETS
from .translation import Model, translate

MOST_VALUES = 30_000_000
_LONGEST_SHEET_NAME = 31


def write_osemosys(job: ExportJob) -> None:
    if (values := job.system.processes.height * timestep_count(job.system.span, job.settings)) > MOST_VALUES:
        raise InputError(
            f"processes, years and time slices would give {values:,} capacity factors, and the limit is "
            f"{MOST_VALUES:,}. Use fewer slices under `time`, fewer years, or the format pypsa."
        )
    model = translate(job.system, job.series, job.notices.append)
    report_unlimited(job.shared_ground, "OSeMOSYS", job.notices.append)
    (job.folder / "data").mkdir()
    for name in SETS:
        _write_csv(job.folder / "data" / f"{name}.csv", [], ((member,) for member in model.sets[name]))
    for name, parameter in PARAMETERS.items():
        _write_csv(job.folder / "data" / f"{name}.csv", parameter.indices, model.values[name])
    (job.folder / "config.yaml").write_text(yaml.safe_dump(_configuration(model)), encoding="utf-8")
    _write_mathprog(job.folder / "data.txt", model)


def _write_csv(path: Path, indices: list[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([*indices, "VALUE"])
        writer.writerows(rows)


def _configuration(model: Model) -> dict[str, dict[str, Any]]:
    entries: dict[str, dict[str, Any]] = {
        name: {"type": "set", "dtype": "int" if name in INTEGER_SETS else "str"} for name in SETS
    }
    for kind, parameters in (("param", PARAMETERS), ("result", RESULTS)):
        for name, parameter in parameters.items():
            default = model.defaults.get(name, parameter.default)
            entries[name] = {"type": kind, "dtype": "float", "indices": list(parameter.indices), "default": default}
            if len(name) > _LONGEST_SHEET_NAME:
                entries[name]["short_name"] = name.replace("Technology", "").replace("Total", "").replace("Limit", "")
    return entries


def _write_mathprog(path: Path, model: Model) -> None:
    with path.open("w", newline="\n", encoding="utf-8") as file:
        for name in SETS:
            file.write(f"set {name} := {' '.join(map(str, model.sets[name]))};\n")
        for name, parameter in PARAMETERS.items():
            file.write(f"param {name} default {model.defaults.get(name, parameter.default)} :=\n")
            file.writelines(" ".join(map(str, row)) + "\n" for row in model.values[name])
            file.write(";\n")
        file.write("end;\n")
