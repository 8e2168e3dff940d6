-- Fair shares: the campaign that has used the fleet least of late comes first.
SELECT
    c.id,
    head.isolated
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
