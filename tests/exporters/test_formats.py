"""The registry of export formats."""

import ast
import subprocess
import sys
from pathlib import Path

from wattshed.exporters.system.describing import publish_system
from wattshed.flows.engine.fingerprints.footprint import used_definitions
from wattshed.flows.engine.steps import Step
from wattshed.schema.formats import BUILT_IN_FORMATS, imported
from wattshed.schema.study.sections.exports import SystemSettings

ROOT = Path(__file__).parents[2]


def test_each_function_that_a_format_names_exists():
    for target in BUILT_IN_FORMATS.values():
        assert all(callable(imported(name)) for name in (target.write, target.check, target.read_inputs) if name)


def test_no_code_compares_with_the_name_of_a_format():
    names = set(BUILT_IN_FORMATS) - {"csv", "parquet"}  # these are kinds of file too
    found = [
        f"{path}:{node.lineno}"
        for layer in ("cli", "flows", "etl", "exporters", "sql", "schema")
        for path in (ROOT / layer).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Compare)
        and any(isinstance(part, ast.Constant) and part.value in names for part in ast.walk(node))
    ]
    assert found == []


def test_validating_an_export_imports_no_writer():
    script = (
        "import sys; from wattshed.schema.study.sections.exports import FORMATS, Export;"
        "[Export(format=name).time_steps for name in FORMATS]; print(*sys.modules)"
    )
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "wattshed.schema.formats" in modules
    assert not {"wattshed.exporters", "polars", "duckdb"} & set(modules)


def test_the_published_system_depends_on_no_writer_and_not_on_the_report():
    step = Step(publish_system, {"settings": SystemSettings(), "files": []})
    parts = {
        module.split(".")[2] for module, _ in used_definitions(step.code) if module.startswith("wattshed.exporters.")
    }
    assert parts == {"system", "names"}
