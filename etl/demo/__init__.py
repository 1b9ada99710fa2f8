"""Generates an invented country in the providers' real formats, for the demo, the tests and the benchmarks."""

from importlib.resources import files
from pathlib import Path
from string import Template

from ...schema.errors import InputError
from ...schema.study.json_schema import SCHEMA_FILE, write_schema
from ...schema.study.period import Period
from .country import Country
from .maps import write_maps
from .power import write_power
from .weather import write_weather

_NOTE = """All data in this folder is generated, for the invented country of Veloria. None of it was measured.
Size {size_deg} degrees, period {period}.
"""


def write_demo(folder: Path, *, size_deg: float = 2, period: object = 2023) -> Path:
    """Write a study and its data, and return the study's path. A demo that is there already is kept, with any edits."""
    span = Period.model_validate(period)
    study, data = folder / "study.yaml", folder / "data"
    note, text = data / "GENERATED.txt", _NOTE.format(size_deg=size_deg, period=span)
    is_same = note.is_file() and note.read_text(encoding="utf-8") == text
    if is_same and study.exists():
        return study
    has_data = note.exists() and (folder / SCHEMA_FILE).exists()  # which is written once the data is whole
    if study.exists() or (data.exists() and not note.exists()) or (has_data and not is_same):
        raise InputError(f"{folder} holds another study or its data, which is left alone. Name a new folder.")
    try:
        data.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}. Name another folder.") from None
    note.write_text(text, encoding="utf-8")
    country = Country(size_deg, seed=0)
    if not has_data:
        write_maps(country, data)
        write_weather(country, span, data / "era5")
        write_power(country, span, data)
    template = Template((files(__package__) / "study.yaml").read_text(encoding="utf-8"))
    has_year = any(year.length_years == 1 for year in span.years())
    values = {
        "targets": "statistics" if has_year else "{full_load_hours: 2300}",
        "demand_model": "true" if has_year else "null",
        "first": span.first,
        "last": span.last,
        "square_deg": size_deg / 4,
        "capital": country.towns[0][0].round(3).tolist(),
    }
    write_schema(folder)
    study.write_text(template.substitute(values), encoding="utf-8")
    return study
