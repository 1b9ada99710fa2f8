import struct
import zipfile

import pytest

from support.studies import wattshed, write_study

BOMB = "a: &a [1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"{b}: &{b} [{', '.join([f'*{a}'] * 9)}]\n" for a, b in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"scope": [-180, -90, 180, 90], "resolution_arcsec": 1}, "the limits are 4,000,000,000 pixels"),
        ({"region_sets": {"dust": {"grid_deg": 0.001}}}, "the limit of 100,000 regions"),
        ({"period": [1800, 2100]}, "the limit of 200 years"),
        ({"exports": {"../beside": {"format": "csv"}}}, "a name has up to 80 letters"),
        ({"exports": {"..": {"format": "csv"}}}, "a name has up to 80 letters"),
        ({"plants": {"fetch": {"url": "file:///etc/hosts", "sha256": "0" * 64}}}, "starts with http"),
        ({"period": [2020, "latest"]}, "there is no latest day"),
    ],
)
def test_a_study_past_a_limit_is_refused(tmp_path, sections, message):
    outcome = wattshed("build", write_study(tmp_path, **sections))
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BOMB, "passes the limit"),
        ("period: " + "[" * 30 + "]" * 30, "passes the limit"),
        ("period: " + "[" * 5000, "not valid YAML"),
        ("period: !!python/object/apply:os.mkdir [made]", "is not supported"),
    ],
    ids=["aliases", "nesting", "recursion", "code"],
)
def test_yaml_is_only_data(tmp_path, monkeypatch, text, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.yaml").write_text(text)
    assert message in wattshed("check", "study.yaml").err
    assert [path.name for path in tmp_path.iterdir()] == ["study.yaml"]


def test_an_archive_is_refused_by_the_size_that_it_states(tmp_path):
    with zipfile.ZipFile(tmp_path / "weather.zip", "w") as archive:
        for number in range(30):
            archive.writestr(f"{number}.nc", b"12345")
    content = (tmp_path / "weather.zip").read_bytes()
    (tmp_path / "weather.zip").write_bytes(
        content.replace(struct.pack("<II", 5, 5), struct.pack("<II", 5, 4_000_000_000))
    )
    assert "the limit of 100 GB" in wattshed("check", write_study(tmp_path, weather={"w": "weather.zip"})).err
