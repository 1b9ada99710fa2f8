"""Checks that several test modules make."""

import numpy as np
import pandas as pd

from wattshed.schema.tables import metadata

TOTALS = (
    "SELECT region_set, time_utc AS item, sum(demand_mw) AS total FROM demand GROUP BY ALL",
    "SELECT region_set, technology AS item, sum(potential_mw) AS total FROM potential GROUP BY ALL",
    "SELECT region_set, technology AS item, sum(eligible_km2) AS total FROM potential GROUP BY ALL",
    "SELECT region_set, technology AS item, sum(capacity_mw) AS total FROM capacity GROUP BY ALL",
    """SELECT region_set, concat(technology, weather, time_utc) AS item, sum(capacity_factor * potential_mw) AS total
       FROM capacity_factor JOIN potential USING (region_set, region, technology) GROUP BY ALL""",
)


def assert_totals_agree(warehouse, region_sets, queries=TOTALS):
    for query in queries:
        totals = warehouse.frame(query).pivot(index="item", columns="region_set", values="total")
        assert totals[region_sets[0]].sum() > 0, query
        for other in region_sets[1:]:
            np.testing.assert_allclose(totals[other], totals[region_sets[0]], rtol=1e-5, atol=1e-9, err_msg=query)


def assert_same_results(one, other):
    for table in metadata.tables.values():
        if table.schema is None:
            query = f"SELECT COLUMNS(c -> c <> 'geometry') FROM {table.name} ORDER BY ALL"
            pd.testing.assert_frame_equal(one.frame(query), other.frame(query), rtol=1e-6, atol=1e-9, obj=table.name)
