-- The name of a region set, or an error if there is none of that name.
CREATE MACRO weights.known_set(set_name) AS (
    SELECT CASE WHEN list_contains(list(DISTINCT region_set), set_name) THEN set_name
        ELSE error('There is no region set ' || set_name || '. Choose from: ' || string_agg(DISTINCT region_set, ', ' ORDER BY region_set))
    END
    FROM region
)
