-- What was read and added equals what was placed, lies outside the scope or was dropped.
SELECT format('{} {} {}: off by {}', source, item, unit, sum(if(outcome IN ('read', 'added'), amount, -amount)))
FROM reconciliation
GROUP BY source, item, unit
HAVING abs(sum(if(outcome IN ('read', 'added'), amount, -amount))) > 1e-6 * sum(abs(amount)) + 1e-9
