-- True, or an error if there is no region set of that name.
CREATE MACRO weights.is_region_set(region_set_name) AS (
    SELECT weights.one_of('region set', region_set_name, names) FROM (SELECT list(DISTINCT region_set) AS names FROM region)
)
