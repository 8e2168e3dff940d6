-- The expiry is tested again under the row lock, so a lease renewed meanwhile is left alone.
SELECT
    j.*,
    c.state = 'running' AS running,
    c.budget_sets AS campaign_sets,
    c.budget_depth AS campaign_depth,
    c.refine_depth IS NOT NULL AS refines,
    c.system = 'unquantized' AS by_sector,
    c.stop_at_first,
    coalesce(a.checker, c.verify AND j.kind <> 'refine') AS verify
FROM store.job AS j
INNER JOIN store.campaign AS c ON j.campaign = c.id
LEFT JOIN store.audit AS a ON j.audit = a.id
WHERE j.token IS NOT NULL AND j.expires_at < now()
ORDER BY j.expires_at
LIMIT 1
FOR UPDATE OF j SKIP LOCKED;
