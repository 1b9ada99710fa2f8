-- The site at a quantile has that share of the region's potential at or below it.
SELECT region_set, region, technology, weather, quantile, arg_min(site, hours_bin) AS pixel
FROM yield_bin
JOIN (SELECT technology, unnest(quantiles) AS quantile FROM curve_setting) USING (technology)
WHERE potential_mw > 0 AND potential_rank >= quantile / 100 - 1e-12
GROUP BY ALL
