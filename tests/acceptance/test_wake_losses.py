import pytest

from accuracy import wakes


@pytest.mark.slow
def test_lillgrund_and_horns_rev(data, tmp_path):
    figures = wakes.section(data, tmp_path, tmp_path).figures
    assert figures["lillgrund_measured"] == pytest.approx(0.659, abs=1e-3)
    assert figures["lillgrund_efficiency"] == pytest.approx(0.659, abs=0.06)
    errors = [figures[f"horns_rev_error_{year}"] for year in wakes.YEARS]
    assert max(map(abs, errors)) < 0.07
    assert [figures["lillgrund_efficiency"], *errors] == pytest.approx([0.675, 0.065, 0.042, 0.038, 0.050], abs=2e-3)
