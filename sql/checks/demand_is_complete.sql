-- A region with any demand has it for each hour of the study, and it is never negative.
SELECT format('{} {} {}', region_set, region, sector)
FROM demand
GROUP BY region_set, region, sector
HAVING count(demand_mw) <> (SELECT hours FROM core.period WHERE name = 'study')
    OR min(demand_mw) < 0 OR NOT isfinite(sum(demand_mw))
