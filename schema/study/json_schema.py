"""The study file as a JSON Schema, with its short forms, so that editors complete and check it."""

import json
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from ..formats import FORMATS
from .base import Settings, as_list, number_as_text
from .sections.exports import Export, own_settings
from .sections.technologies import settings_by_kind, with_kinds
from .study import Study

SCHEMA_FILE = "study.schema.json"


class _WithShortForms(GenerateJsonSchema):
    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        model, described = schema["cls"], super().model_schema(schema)
        assert issubclass(model, Settings)
        if "kind" in described.get("required", ()):  # a technology's name may say it
            described["required"].remove("kind")
        if model is Study:  # a heading whose entries are all commented out is no section
            for key, section in described["properties"].items():
                if key not in described["required"]:
                    described["properties"][key] = {
                        "anyOf": [section, {"type": "null"}],
                        "description": section["description"],
                    }
            return described
        empty = [] if described.get("required") else [{"type": "null"}]
        with_own_keys = [
            {"allOf": [self.generate_inner(own.__pydantic_core_schema__), {"properties": {"format": {"const": name}}}]}
            for name in (FORMATS if model is Export else ())
            if (own := own_settings(name))
        ]
        return {"anyOf": [described, *with_own_keys, *model.short_forms, *empty]}

    def function_before_schema(self, schema: core_schema.BeforeValidatorFunctionSchema) -> JsonSchemaValue:
        function, inner = schema["function"]["function"], super().function_before_schema(schema)
        if function is as_list:
            return {"anyOf": [inner, inner["items"]]}
        if function is number_as_text:
            return inner | {"type": ["string", "integer"]}
        if function is with_kinds:
            variants = inner["additionalProperties"]["anyOf"]
            return inner | {"properties": dict(zip(settings_by_kind(), variants, strict=True))}
        return {"anyOf": [inner, {"type": "array", "items": inner, "maxItems": 1}]}

    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> JsonSchemaValue:
        return {"anyOf": [self.generate_inner(choice) for choice in schema["choices"].values()]}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def study_schema() -> dict[str, Any]:
    described = Study.model_json_schema(schema_generator=_WithShortForms)
    return {"$schema": _WithShortForms.schema_dialect, **described, "title": "A Wattshed study"}


def write_schema(folder: Path) -> None:
    (folder / SCHEMA_FILE).write_text(json.dumps(study_schema(), indent=1), encoding="utf-8")
