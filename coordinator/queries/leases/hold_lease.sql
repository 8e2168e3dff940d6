-- The fence: a job changes hands only under this row lock, and gets a new token when it does.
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
INNER JOIN store.worker AS w ON j.worker = w.id
-- A worker can claim a lease while the transaction that distrusts it is still open.
WHERE j.token = $1 AND j.worker = $2 AND w.distrusted_for IS NULL
FOR UPDATE OF j;
