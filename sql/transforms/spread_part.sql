-- Each region's part of the capacity that no list holds, by its share of the zone's potential, area or other proxy.
WITH region_amount AS (
    SELECT region_set, region, zone AS part, technology, 'potential' AS key, potential_mw AS amount FROM potential_part
    UNION ALL
    SELECT region_set, region, zone, NULL, key, amount FROM region_proxy
)
SELECT region_set, region, spread.zone, spread.technology, spread.key, cohort,
    sum(capacity_mw * region_amount.amount / spread.amount) AS capacity_mw,
    sum(energy_mwh * region_amount.amount / spread.amount) AS energy_mwh
FROM region_amount
JOIN core.zone_part USING (part)
JOIN core.spread_capacity AS spread
    ON spread.zone = zone_part.zone AND spread.key = region_amount.key
    AND spread.technology = coalesce(region_amount.technology, spread.technology)
WHERE zone_set = 'countries' AND region_amount.amount > 0
GROUP BY ALL
