"""The fast paths give what the SQL in sql/definitions/ defines."""

import pandas as pd
import pytest

from wattshed.sql.client import open_warehouse
from wattshed.sql.duck import statement


@pytest.fixture(scope="module")
def connection(demo):
    with open_warehouse(demo.folder) as connection:
        connection.execute(f"CREATE TEMP TABLE region_pixel AS FROM ({statement('definitions/region_pixel')})")
        yield connection


@pytest.mark.parametrize("name", ["capacity_factor", "demand"])
def test_series(connection, name):
    defined = connection.sql(statement(f"definitions/{name}")).df()
    pd.testing.assert_frame_equal(
        connection.sql(f"FROM {name} ORDER BY ALL").df(), defined, check_dtype=False, rtol=1e-6
    )


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("potential_part", "zone, technology"),
        ("profile_amount", "zone, technology, weather, profile"),
        ("yield_part", "technology, weather, hours_bin"),
        ("region_proxy", "zone, key"),
    ],
)
def test_sums_over_tiles(demo, connection, name, keys):
    def total(rows):
        site = ", min(site)" if name == "yield_part" else ""
        own = "" if name == "region_proxy" else "WHERE technology NOT LIKE '%/fleet'"
        amounts = "COLUMNS('^(area_|eligible_|potential_|energy_|amount)')"
        return connection.sql(
            f"SELECT region_set, region, {keys}, sum({amounts}){site} FROM {rows} {own} GROUP BY ALL ORDER BY ALL"
        ).df()

    fast = total(f"'{demo.folder}/data/sum_tile/*/{name}.parquet'")
    assert len(fast) > 20
    pd.testing.assert_frame_equal(
        fast, total(f"({statement(f'definitions/{name}')})"), check_dtype=False, check_like=True, rtol=1e-6, atol=1e-9
    )
