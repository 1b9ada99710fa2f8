import pytest

from accuracy import turbines


@pytest.mark.slow
def test_own_turbines_against_metered_output(data, tmp_path):
    expected = {
        **{"denmark_default_bias": 0.487, "denmark_default_correlation": 0.929},
        **{"denmark_own_bias": 0.051, "denmark_own_correlation": 0.964},
        **{"kelmarsh_default_bias": 0.171, "kelmarsh_default_correlation": 0.908},
        **{"kelmarsh_own_bias": 0.023, "kelmarsh_own_correlation": 0.922},
        **{"horns_rev_default_bias": 0.282, "horns_rev_own_bias": 0.005},
    }
    assert turbines.section(data, tmp_path, tmp_path).figures == pytest.approx(expected, abs=2e-3)
