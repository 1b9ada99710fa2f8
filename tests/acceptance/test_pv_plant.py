import pytest

from accuracy import pv_plant


@pytest.mark.slow
def test_the_plants_own_plane_follows_its_output_better_than_the_default(data, tmp_path):
    expected = {
        "default_correlation": 0.952,
        "default_rmse": 0.451,
        "own_plane_correlation": 0.958,
        "own_plane_rmse": 0.420,
        "inverter_correlation": 0.958,
        "inverter_rmse": 0.421,
    }
    assert pv_plant.section(data, tmp_path, tmp_path).figures == pytest.approx(expected, abs=1e-3)
