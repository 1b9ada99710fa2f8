"""Builds, queries and commands."""

import contextlib
import io
import sys
from dataclasses import dataclass
from unittest import mock

import yaml

from support.readers import reader
from wattshed.cli.main import run
from wattshed.etl.demo import write_demo
from wattshed.etl.readers.source_file import SourceFile
from wattshed.flows import build

BOX = [10, 50, 10.5, 50.5]


def write_study(folder, name="study.yaml", **sections):
    """A study of two days on a small box, unless the sections say otherwise."""
    basics = {
        "period": ["2021-06-01", "2021-06-02"],
        "scope": BOX,
        "resolution_arcsec": 60,
        "report": False,
        "region_sets": {"squares": {"grid_deg": 0.25}},
    }
    (folder / name).write_text(yaml.safe_dump(basics | sections, sort_keys=False), encoding="utf-8")
    return folder / name


def built(folder, **sections):
    return Warehouse(build(write_study(folder, **sections)).folder)


def write_small_demo(folder):
    return write_demo(folder, size_deg=0.6, period=["2023-03-22", "2023-03-28"])


def small_demo(folder):
    return Warehouse(build(write_small_demo(folder)).folder)


@dataclass(frozen=True)
class Warehouse:
    folder: object

    def frame(self, sql, *parameters):
        return reader(self.folder).execute(sql, parameters).df()

    def rows(self, sql, *parameters):
        return reader(self.folder).execute(sql, parameters).fetchall()

    def value(self, sql, *parameters):
        [(value,)] = self.rows(sql, *parameters)
        return value

    def mapping(self, sql, *parameters):
        return dict(self.rows(sql, *parameters))

    @property
    def notices(self):
        return "\n".join(self.frame("SELECT message FROM notice")["message"])

    @property
    def warnings(self):
        """The amount of each kind."""
        return self.mapping("SELECT code, amount FROM notice WHERE level = 'warning'")

    @property
    def fleet(self):
        return self.mapping("SELECT technology, round(sum(capacity_mw), 6) FROM capacity GROUP BY ALL")


@dataclass(frozen=True)
class Outcome:
    status: int
    out: str
    err: str


def wattshed(*arguments):
    """Run a command in this process. A traceback would surface as an exception."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    command = mock.patch.object(sys, "argv", ["wattshed", *map(str, arguments)])
    with command, contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            run()
        except SystemExit as stop:
            status = stop.code
    return Outcome(status, out.getvalue(), err.getvalue())


def source(path, content=None):
    """A source file, written first if there is content."""
    if content is not None:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return SourceFile(path, "")
