"""Writes docs/accuracy.md and its pictures. The measured data is in WATTSHED_TEST_DATA, as for the tests."""

import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from . import INTRODUCTION, SECTIONS

ROOT = Path(__file__).parents[2]
data = Path(os.environ.get("WATTSHED_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()
if not (data / "measured").is_dir():
    sys.exit(f"There is no measured data in {data}. Set WATTSHED_TEST_DATA to its folder.")
(pictures := ROOT / "docs" / "accuracy").mkdir(exist_ok=True)
parts = [INTRODUCTION]
for name in SECTIONS:
    print(name, file=sys.stderr)
    with tempfile.TemporaryDirectory() as work:
        parts.append(import_module(f".{name}", __package__).section(data, Path(work), pictures).markdown)
(ROOT / "docs" / "accuracy.md").write_text("\n".join(part.strip() + "\n" for part in parts), encoding="utf-8")
