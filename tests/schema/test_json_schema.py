import json
import re
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

from support.studies import wattshed

ROOT = Path(__file__).parents[2]
BASICS = {"period": 2019, "scope": [0, 0, 1, 1], "region_sets": {"squares": {"grid_deg": 1}}}


@pytest.fixture(scope="module")
def errors():
    schema = json.loads(wattshed("schema").out)
    Draft202012Validator.check_schema(schema)

    def of(text):
        study = json.loads(json.dumps(yaml.safe_load(text), default=str))  # editors see dates and keys as text
        return [
            f"{error.json_path}: {error.message}" for error in Draft202012Validator(schema).iter_errors(BASICS | study)
        ]

    return of


def test_the_projects_own_studies_pass(errors, demo):
    texts = [
        path.read_text(encoding="utf-8")
        for path in (
            demo.folder.parent / "study.yaml",
            ROOT / "schema/study/starter.yaml",
            ROOT / "examples/germany.yaml",
        )
    ]
    texts += [
        block
        for page in ROOT.glob("docs/*.md")
        if page.name != "extending.md"  # its studies need its package, with which test_extending.py builds them
        for block in re.findall(r"```yaml\n(.*?)```", page.read_text(encoding="utf-8"), re.S)
    ]
    assert [error for text in texts for error in errors(text)] == []


def test_the_real_studies_pass(errors, data):
    assert [errors(path.read_text(encoding="utf-8")) for path in (data.parent / "studies").glob("*.yaml")] == [[]] * 6


@pytest.mark.parametrize(
    "text",
    [
        "tecnologies: {}",
        "technologies: {pv: {hub_height_m: 100}}",
        "technologies: {wind_onshore: {losses: 13}}",
        "weather: {era5: {path: a.nc, perod: 2019}}",
        "exports: {a: {format: times}}",
        "period: last year",
    ],
)
def test_mistakes_are_found(errors, text):
    assert errors(text)
