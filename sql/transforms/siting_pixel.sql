-- New capacity fills the same fraction of every pixel's potential within a region and class.
SELECT pixel, least(sum(filled * siting_part.potential_mw), any_value(whole.potential_mw)) AS value
FROM siting_part
JOIN siting_fill USING (region, resource_class)
JOIN (FROM core.pixel_potential WHERE technology = $technology) AS whole USING (surface, pixel)
GROUP BY pixel
ORDER BY pixel
