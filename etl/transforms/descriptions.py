"""The small tables that describe the study itself."""

from ...schema.study.period import Period
from ...schema.tables import core, lineage
from ...sql.step_output import StepOutput
from .weather.hours import Column


def describe_study(out: StepOutput, period: Period, technologies: dict[str, tuple[str, str]]) -> None:
    """`technologies` holds each one's kind and settings."""
    _write_period(out, "study", period)
    for name, (kind, settings) in technologies.items():
        out.write(core.TECHNOLOGY, {"technology": name, "kind": kind, "settings": settings})


def describe_weather(out: StepOutput, weather: str, period: Period, columns: list[Column]) -> None:
    """Imported series have no columns, and neither has a source of runoff alone."""
    _write_period(out, f"weather.{weather}", period)
    heights = {column.name: column.height_m for column in columns}
    out.write(
        core.WEATHER_SOURCE,
        {"weather": weather, "wind_height_m": heights.get("wind_ms"), "wind_low_height_m": heights.get("wind_low_ms")},
    )


def _write_period(out: StepOutput, name: str, period: Period) -> None:
    out.write(core.PERIOD, {"name": name, "start_utc": period.start, "hours": len(period.hours)})


def list_scenarios(out: StepOutput, scenarios: dict[str, str]) -> None:
    out.write(core.SCENARIO, {"scenario": list(scenarios), "settings": list(scenarios.values())})


def credit_data_sets(out: StepOutput, credits: dict[str, tuple[str, str, str, str]]) -> None:
    for name, stated in credits.items():
        out.write(lineage.DATA_SET, dict(zip(lineage.DATA_SET.columns.keys(), (name, *stated), strict=True)))
