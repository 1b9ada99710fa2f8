import numpy as np
import pytest

from wattshed.exporters.mrio.merit_order import dispatched_mwh
from wattshed.models.input_output import Leontief, origin_shares
from wattshed.schema.errors import InputError


def test_output_through_sectors_is_what_goes_when_they_are_cut_out():
    random = np.random.default_rng(1)
    coefficients, demand = random.random((12, 12)) / 10, random.random((12, 3))
    cut, kept = np.array([2, 7]), np.delete(np.arange(12), [2, 7])
    rest = np.zeros_like(demand)
    rest[kept] = np.linalg.inv(np.eye(10) - coefficients[np.ix_(kept, kept)]) @ demand[kept]
    leontief = Leontief(coefficients)
    output = leontief.output(demand)
    np.testing.assert_allclose(output, coefficients @ output + demand)
    np.testing.assert_allclose(output - leontief.output_through(cut, output), rest, atol=1e-12)


@pytest.mark.parametrize("coefficient", [0.5, 0.7, 300])
def test_an_economy_without_surplus_is_refused(coefficient):
    with pytest.raises(InputError, match="use up as much as they make"):
        Leontief(np.full((2, 2), float(coefficient)))


@pytest.mark.parametrize(
    ("purchases", "output", "import_share", "expected"),
    [
        ([6, 3, 1], [9, 9, 9], None, [0.6, 0.3, 0.1]),
        ([6, 3, 1], [9, 9, 9], 0.8, [0.2, 0.6, 0.2]),
        ([6, 0, -1], [9, 1, 3], 1.0, [0, 0.25, 0.75]),
        ([6, 3, 1], [0, 9, 9], None, [0, 0.75, 0.25]),
        ([6, 3, 1], [0, 9, 9], 0.5, None),
    ],
)
def test_origins(purchases, output, import_share, expected):
    shares = origin_shares(np.array(purchases), np.array(output), np.array([True, False, False]), import_share)
    assert shares is None if expected is None else shares == pytest.approx(expected)


def test_merit_order_shares_ties_and_keeps_scarce_energy_for_the_peak():
    load_mw, ones = np.array([3.0, 10, 20]), np.ones(3)
    plants = [np.array([2.0, 1, 0]), np.array([4.0, 1, 0]), 8 * ones, 9 * ones]
    cost, limit_mwh = np.array([0, 0, 1, 50.0]), np.array([np.inf, np.inf, 12, np.inf])
    energy_mwh, unserved_mwh = dispatched_mwh(load_mw, 2 * ones, plants, cost, limit_mwh)
    assert energy_mwh == pytest.approx([4, 6, 12, 34])
    assert unserved_mwh == pytest.approx(10)
