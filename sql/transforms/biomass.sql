-- A region's residues follow its amount of each residue's key. Manure has no zone: it is counted where the animals are.
SELECT region_set, region, origin, residue,
    sum(amount * mass_t) AS mass_t, sum(amount * energy_mwh) AS energy_mwh, sum(amount * co2_t) AS co2_t
FROM region_proxy
LEFT JOIN core.zone_part ON part = region_proxy.zone AND zone_set = 'countries'
JOIN core.residue AS rate ON rate.key = region_proxy.key AND (rate.zone = '' OR rate.zone = zone_part.zone)
GROUP BY ALL
ORDER BY ALL
