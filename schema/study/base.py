"""What all sections of a study share: strictness, and errors that suggest the key that was meant."""

import re
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    ModelWrapValidatorHandler,
    Tag,
    ValidationError,
    model_validator,
)
from pydantic_core import InitErrorDetails, PydanticCustomError

from ..errors import nearest, suggestion

ONE_TEXT: list[dict[str, Any]] = [{"type": "string"}]
TEXTS: list[dict[str, Any]] = [*ONE_TEXT, {"type": "array", "items": {"type": "string"}}]


class Settings(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, use_attribute_docstrings=True
    )

    short_forms: ClassVar[list[dict[str, Any]]] = []
    """What `expand` accepts, as JSON Schemas."""

    @classmethod
    def expand(cls, value: Any) -> Any:
        """Turn a section's short form into its mapping."""
        return {} if value is None else value

    @model_validator(mode="wrap")
    @classmethod
    def _suggest_keys(cls, value: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        try:
            return handler(cls.expand(value))
        except ValidationError as error:
            details = error.errors()
        unknown = [str(d["loc"][0]) for d in details if d["type"] == "extra_forbidden"]
        misspelt = {(nearest(key, cls.model_fields),) for key in unknown}
        reworded: list[InitErrorDetails] = []
        for detail in details:
            message = detail["msg"]
            if detail["type"] == "extra_forbidden":
                message = f"unknown key. {suggestion(str(detail['loc'][0]), cls.model_fields)}"
            elif detail["type"] == "missing":
                if detail["loc"] in misspelt:
                    continue
                message = f"this key is required. {cls.model_fields[str(detail['loc'][0])].description}"
            elif detail["type"] in ("model_type", "dict_type"):
                message = f"expected keys with values, such as {{key: value}}, but found {detail['input']!r:.60}."
            elif detail["type"] not in ("worded", "value_error"):
                message = f"{message.replace('Input should', 'it should')}, but is {detail['input']!r:.60}."
            kind = PydanticCustomError("worded", "{text}", {"text": message})
            reworded.append({"type": kind, "loc": detail["loc"], "input": detail["input"]})
        raise ValidationError.from_exception_data(cls.__name__, reworded)


def as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def number_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _check_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w .+-]{0,79}", name) or name.endswith((".", " ")):
        raise ValueError("a name has up to 80 letters, digits, spaces or _ . + -, and starts with a letter or digit.")
    return name


Text = Annotated[str, BeforeValidator(number_as_text)]
Name = Annotated[Text, AfterValidator(_check_name)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0)]
Off = Annotated[Literal[False], Tag("<off>")]
ON_OR_OFF = Discriminator(lambda value: "<off>" if value is False else "<settings>")
"""For a section that `false` turns off."""


def _check_box(box: list[float]) -> list[float]:
    if len(box) != 4:
        raise ValueError("a box is [west, south, east, north], in degrees.")
    west, south, east, north = box
    if not (-90 <= south < north <= 90):
        raise ValueError("a box is [west, south, east, north], with -90 <= south < north <= 90.")
    if not (-180 <= west < east <= 180):
        raise ValueError(
            "a box is [west, south, east, north], with -180 <= west < east <= 180. "
            "For an area across 180°, use a region set as the scope, or build each side as its own study."
        )
    return box


Box = Annotated[list[float], AfterValidator(_check_box)]
