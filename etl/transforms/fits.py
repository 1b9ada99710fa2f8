"""Where every fit leaves its parameters and its errors."""

from collections.abc import Mapping

from ...schema.tables import main
from ...sql.step_output import StepOutput


def report_parameters(out: StepOutput, fit: str, item: str, values: Mapping[str, float]) -> None:
    rows = {"parameter": list(values), "value": [float(value) for value in values.values()]}
    out.write(main.FIT_PARAMETER, {"fit": fit, "item": item, **rows})


def report_error(out: StepOutput, fit: str, item: str, measure: str, before: float, after: float) -> None:
    """NaN stands for an error that cannot be known."""
    errors = {name: float(value) if value == value else None for name, value in (("before", before), ("after", after))}
    out.write(main.FIT_ERROR, {"fit": fit, "item": item, "measure": measure, **errors})
