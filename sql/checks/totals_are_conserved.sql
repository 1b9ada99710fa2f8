-- No region set holds more than the scope does, and one that fills the scope holds all of it.
SELECT format('{}: {} is {} in the regions and {} in the scope', region_set, quantity, region_amount, scope_amount)
FROM weights.region_total
QUALIFY region_amount > scope_amount * (1 + 1e-5)
    OR (region_amount < scope_amount * (1 - 1e-5)
        AND bool_or(quantity = 'area' AND region_amount > scope_amount * (1 - 1e-11)) OVER (PARTITION BY region_set))
