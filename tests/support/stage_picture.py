"""Draws the stages and their tables from the lineage of a small demo. `make docs` puts it into the manual."""

import re
import tempfile
import textwrap
from pathlib import Path

from support.studies import small_demo

PAGE = Path(__file__).parents[2] / "docs/architecture.md"
STAGES = (
    "assumptions",
    "geography",
    "weather",
    "renewables",
    "demand",
    "fleet",
    "grid",
    "regions",
    "systems",
    "optimisation",
)
_TABLES = """SELECT stage, list(DISTINCT table_name ORDER BY table_name)
             FROM lineage.step JOIN lineage.step_file USING (fingerprint) WHERE table_name NOT NULL GROUP BY ALL"""
_READS = """SELECT DISTINCT earlier.stage, later.stage
            FROM lineage.step_input JOIN lineage.step later USING (fingerprint)
            JOIN lineage.step earlier ON earlier.fingerprint = input_fingerprint WHERE earlier.stage <> later.stage"""


def picture(warehouse):
    tables = warehouse.mapping(_TABLES)
    assert set(tables) == set(STAGES)
    reads = sorted(warehouse.rows(_READS), key=lambda pair: [STAGES.index(stage) for stage in pair])
    onward = {pair for pair in reads if STAGES.index(pair[0]) < STAGES.index(pair[1])}
    lines = ["flowchart TD"]
    for stage in STAGES:
        rows = "".join(f"<br>\n        {row}" for row in textwrap.wrap(", ".join(tables[stage]), 60))
        lines.append(f'    {stage}["<b>{stage}</b>{rows}"]')
    for earlier, later in reads:
        if not any({(earlier, between), (between, later)} <= onward for between in STAGES):
            lines.append(f"    {earlier} {'-->' if (earlier, later) in onward else '-.->'} {later}")
    return "```mermaid\n" + "\n".join(lines) + "\n```"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        drawn = picture(small_demo(Path(folder)))
    PAGE.write_text(re.sub(r"(?s)```mermaid.*?```", drawn, PAGE.read_text(encoding="utf-8")), encoding="utf-8")
