-- What a tile adds to a region's potential: the region's shares of its pixels' potentials.
SELECT region_set, region, zone, technology,
    sum(share * eligible_km2) AS eligible_km2,
    sum(share * potential_mw) AS potential_mw
FROM region_pixel
JOIN core.pixel_potential USING (surface, pixel)
GROUP BY ALL
