-- The kinds of technology whose output follows a series, as the build knew them.
CREATE MACRO IF NOT EXISTS weights.variable_kinds() AS
    -- Each build replaces this list. It serves warehouses from before packages could add kinds, so it never changes.
    ['pv', 'pv_rooftop', 'csp', 'wind_onshore', 'wind_offshore', 'run_of_river']
