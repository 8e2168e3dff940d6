-- One job for each unsafe partition that wants a lineage and has neither one nor a job.
INSERT INTO store.job (campaign, kind, lo, hi, priority)
SELECT
    c.id,
    'refine' AS kind,
    f.partition_id AS lo,
    f.partition_id + 1 AS hi,
    CASE WHEN c.stop_at_first THEN $2::int ELSE $3::int END AS priority
FROM store.campaign AS c
CROSS JOIN (
    SELECT partition_id FROM store.finding
    WHERE campaign = $1 AND verdict = 'unsafe' AND NOT is_real
    EXCEPT
    SELECT partition_id FROM store.refinement
    WHERE campaign = $1
    EXCEPT
    SELECT lo FROM store.job
    WHERE campaign = $1 AND kind = 'refine'
) AS f
WHERE c.id = $1 AND c.refine_depth IS NOT NULL;
