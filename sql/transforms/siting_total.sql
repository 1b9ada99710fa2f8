-- What the regions of another set hold of the new capacity.
-- Where two sets each cover a part of a pixel, the parts are taken to overlap as far as they can.
WITH built AS (
    SELECT zone, surface, pixel, sum(filled * potential_mw) AS new_mw, sum(share) AS share
    FROM siting_part
    JOIN siting_fill USING (region, resource_class)
    GROUP BY ALL
    HAVING new_mw > 0
), other AS (
    SELECT region, zone, surface, pixel, share / scope_share AS share
    FROM (
        SELECT *, unnest(range(first_pixel, first_pixel + pixels)) AS pixel
        FROM weights.pixel_cover WHERE region_set = $region_set
    )
    JOIN core.pixel USING (surface, pixel)
), shared AS (
    SELECT region,
        new_mw * other.share / greatest(built.share, sum(other.share) OVER (PARTITION BY zone, surface, pixel)) AS new_mw
    FROM built
    JOIN other USING (zone, surface, pixel)
)
SELECT region, sum(new_mw) AS capacity_mw FROM shared GROUP BY region
