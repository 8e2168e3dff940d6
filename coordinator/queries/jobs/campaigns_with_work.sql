-- Fair shares: the campaign that has used the fleet least of late comes first.
SELECT
    c.id,
    head.isolated,
    -- An unquantized sector takes minutes, and idle threads can help with it. So a worker takes no
    -- more of the sectors that are left than its share of the fleet's threads.
    CASE WHEN c.system = 'unquantized' THEN (
        SELECT
            ceil(sum((j.hi - j.lo - 1) / c.per_sector + 1) * w.threads / greatest(w.threads, 1, (
                SELECT sum(o.threads) FROM store.worker AS o
                WHERE
                    o.live_until > now() AND NOT o.departed AND o.distrusted_for IS NULL
                    AND c.name = coalesce(o.only_campaign, c.name)
                    AND c.semantics_version = any(o.semantics_versions)
                    AND (o.can_verify OR NOT c.verify)
            )))::bigint - count(*) FILTER (WHERE j.token IS NOT NULL AND j.worker = w.id)
        FROM store.job AS j
        WHERE j.campaign = c.id
    ) END AS most_leases
FROM store.campaign AS c
INNER JOIN store.worker AS w ON w.id = $1 AND c.name = coalesce(w.only_campaign, c.name)
CROSS JOIN
    LATERAL (
        SELECT j.isolated FROM store.job AS j
        WHERE j.campaign = c.id AND j.token IS NULL
        ORDER BY j.priority, j.id
        LIMIT 1
    ) AS head
WHERE
    c.state = 'running' AND c.semantics_version = any(w.semantics_versions)
    AND (w.can_verify OR NOT c.verify)
ORDER BY (
    SELECT sum(store.faded(t.recent_seconds, t.updated_at)) FROM store.tally AS t
    WHERE t.campaign = c.id
);
