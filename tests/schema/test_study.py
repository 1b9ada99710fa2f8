import re

import pytest

from wattshed.schema import InputError
from wattshed.schema.study.loader import load_study

BASICS = "period: 2019\nscope: [0, 0, 1, 1]\nregion_sets:\n  squares: {grid_deg: 0.5}\n"


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "study.yaml").write_bytes(text.encode(encoding))
        return load_study(tmp_path / "study.yaml")

    return load


@pytest.mark.parametrize(
    ("period", "hours"),
    [("2024", 8784), ("[2015, 2016]", 8760 + 8784), ("2023-02", 28 * 24), ("[2015-01-01, 2015-01-02]", 48)],
)
def test_a_period_includes_its_last_year_or_day(load, period, hours):
    assert len(load(BASICS.replace("2019", period)).period.hours) == hours


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_identifiers_stay_text_in_any_encoding(load, encoding):
    study = load(BASICS + "  g: {merge: squares, groups: {NO: [01001, NO, 7, Köln]}}\r\n", encoding)
    assert study.region_sets["g"].groups == {"NO": ["01001", "NO", "7", "Köln"]}


def test_aliases_share_settings(load):
    study = load(BASICS + "technologies:\n  pv: &base {losses: 0.1}\n  flat: {<<: *base, kind: pv, tilt_deg: 0}")
    assert (study.technologies["flat"].losses, study.technologies["flat"].tilt_deg) == (0.1, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BASICS + "tecnologies: {}", "line 5: tecnologies: unknown key. Did you mean 'technologies'?"),
        (BASICS + "technologies: {pv: {tilt: 3}}", "technologies.pv.tilt: unknown key. Did you mean 'tilt_deg'?"),
        (BASICS + "technologies: {pv: {losses: 14}}", "technologies.pv.losses: it should be less than 1, but is 14"),
        (BASICS + "technologies: {pv: {losses: true}}", "technologies.pv.losses: it should be a valid number"),
        (BASICS + "technologies: {solar: {}}", "give `kind`"),
        (BASICS.replace("grid_deg", "grid_dg"), "region_sets.squares.grid_dg: unknown key. Did you mean 'grid_deg'?"),
        (BASICS.replace("[0, 0, 1, 1]", "square"), "scope: the study has no 'square'. Did you mean 'squares'?"),
        (BASICS.replace("[0, 0, 1, 1]", "squares"), "cannot define it"),
        (BASICS.replace("[0, 0, 1, 1]", "[179, 0, -179, 1]"), "across 180°"),
        (BASICS.replace("2019", "2019-02-30"), "not in the calendar"),
        (BASICS.replace("2019", "[2019, 2018]"), "before it starts"),
        (BASICS + "period: 2020", "line 5: period: this key appears twice"),
        (BASICS + "  a: {merge: a}", "merged from itself"),
        (BASICS + "demand: {load: x.csv}", "Add `countries"),
        (BASICS + "exports: {../up: {format: csv}}", "a name has up to 80 letters"),
        (BASICS + "plants: !!python/object/apply:os.getcwd []", "is not supported"),
        (BASICS + "plants: &a [*a]", "passes the limit"),
        (BASICS + "\tplants: x", "line 5: this is not valid YAML"),
    ],
)
def test_one_mistake_gives_one_message(load, text, message):
    with pytest.raises(InputError, match=re.escape(message)) as raised:
        load(text)
    assert len(raised.value.problems) == 1
    assert str(raised.value).startswith("study.yaml: ")


def test_all_mistakes_are_listed_together(load):
    with pytest.raises(InputError) as raised:
        load(BASICS + "resolution_arcsec: 7\nwether: {}\ntechnologies: {pv: {tilt_deg: 100}}")
    assert len(raised.value.problems) == 3
