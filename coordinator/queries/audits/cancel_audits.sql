WITH dropped AS (
    DELETE FROM store.job
    WHERE campaign = $1 AND kind = 'audit'
)

UPDATE store.audit SET cancelled = TRUE
WHERE campaign = $1 AND agreed + undecided + mismatches < partitions;
