import warnings

import pytest
from pydantic import AliasChoices, Field

from support.interface import declarations
from support.studies import write_study
from wattshed.models import PowerCurve
from wattshed.schema import InputError
from wattshed.schema.deprecation import renamed, renamed_arguments
from wattshed.schema.study import loader
from wattshed.schema.study.base import Settings
from wattshed.schema.study.study import Study

pytestmark = pytest.mark.filterwarnings("error::FutureWarning")


@renamed_arguments(kept_share="derate")
def output_mw(rating_mw, derate=1.0):
    return rating_mw * derate


class Farm(Settings):
    derate: float = Field(default=1, le=1, validation_alias=AliasChoices("derate", "kept_share"))


class LaterStudy(Study):
    farms: dict[str, list[Farm]] = Field(default={})


def test_an_old_function_or_class_works_and_warns_at_the_callers_line():
    old_function, old_class = renamed(output_mw, "power"), renamed(PowerCurve, "Curve")
    with pytest.warns(FutureWarning, match="`power` is now called `output_mw`") as caught:
        assert old_function(4, 0.5) == 2
    assert caught[0].filename == __file__
    with pytest.warns(FutureWarning, match="`Curve` is now called `PowerCurve`"):
        assert old_class([0, 10], [0, 1])(5) == 0.5
    assert PowerCurve([0, 10], [0, 1])(5) == output_mw(0.5)  # the new names do not warn


def test_an_old_argument_works_and_warns_at_the_callers_line():
    with pytest.warns(FutureWarning, match="`kept_share` is now called `derate`") as caught:
        assert output_mw(4, kept_share=0.5) == 2
    assert caught[0].filename == __file__
    assert output_mw(4, derate=0.5) == 2
    with pytest.raises(TypeError, match="only one"):
        output_mw(4, kept_share=0.5, derate=0.5)


def test_an_old_study_key_works_and_warns_with_its_line(tmp_path, monkeypatch):
    monkeypatch.setattr(loader, "Study", LaterStudy)
    path = write_study(tmp_path, farms={"north": [{"derate": 0.9}, {"kept_share": 0.8}]})
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert [farm.derate for farm in loader.load_study(path).farms["north"]] == [0.9, 0.8]
    [warning] = caught
    assert "`farms.north.1.kept_share` is now called `derate`" in str(warning.message)
    assert (warning.filename, path.read_text().splitlines()[warning.lineno - 1]) == (str(path), "  - kept_share: 0.8")


def test_an_old_key_works_in_a_commands_options_and_keeps_its_bounds():
    with pytest.warns(FutureWarning, match="`kept_share` is now called `derate`"):
        assert loader.validated(Farm, {}, ["kept_share=0.8"]).derate == 0.8
    with pytest.raises(InputError, match="kept_share: it should be less than or equal to 1"):
        loader.validated(Farm, {"kept_share": 2})
    with pytest.raises(InputError, match="kept_share"):
        loader.validated(Farm, {"kept_share": 0.8, "derate": 0.9})


def test_old_names_keep_their_lines_of_the_interface(monkeypatch):
    monkeypatch.setattr(declarations, "places", lambda: {Farm: ["farm"]})
    monkeypatch.setattr(declarations, "public_objects", lambda: [("power", renamed(output_mw, "power"))])
    lines = {*declarations.study_keys(), *declarations.python_names()}
    assert {"key farm: kept_share = 1", "key farm: derate = 1", "python power 1 kept_share = 1.0"} <= lines
