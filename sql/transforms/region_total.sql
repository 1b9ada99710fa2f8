-- What the scope holds, beside what each region set holds of it.
WITH scope_total AS (
    SELECT 'area' AS quantity, 'km²' AS unit, sum(area_km2) AS amount FROM core.scope WHERE surface = 'land'
    UNION ALL
    SELECT technology || ' potential', 'MW', sum(potential_mw) FROM core.scope_potential GROUP BY technology
    UNION ALL
    SELECT technology || ' capacity', 'MW', sum(capacity_mw)
    FROM (SELECT technology, capacity_mw FROM core.plant UNION ALL SELECT technology, capacity_mw FROM core.spread_capacity)
    GROUP BY technology
    UNION ALL
    SELECT 'demand', 'MWh', sum(share * demand_mw) FROM core.zone_load JOIN core.zone_spread USING (zone, sector)
), region_total AS (
    SELECT region_set, 'area' AS quantity, sum(region_piece.area_km2) AS amount
    FROM region JOIN region_piece USING (region) WHERE surface = 'land' GROUP BY ALL
    UNION ALL
    SELECT region_set, technology || ' potential', sum(potential_mw) FROM potential GROUP BY ALL
    UNION ALL
    SELECT region_set, technology || ' capacity', sum(capacity_mw) FROM capacity GROUP BY ALL
    UNION ALL
    SELECT region_set, 'demand', sum(share * energy_mwh)
    FROM weights.demand_share
    JOIN (SELECT zone, sector, sum(demand_mw) AS energy_mwh FROM core.zone_load GROUP BY ALL) USING (zone, sector)
    GROUP BY ALL
)
SELECT region_set, quantity, unit, scope_total.amount AS scope_amount, coalesce(region_total.amount, 0) AS region_amount
FROM scope_total
CROSS JOIN (SELECT DISTINCT region_set FROM region)
LEFT JOIN region_total USING (region_set, quantity)
WHERE scope_total.amount > 0
ORDER BY ALL
