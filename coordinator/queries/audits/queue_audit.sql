-- Queues the partitions in $4 with their authors in $5, or every verdict if $4 is null.
WITH queued AS (
    INSERT INTO store.job (campaign, kind, audit, priority, lo, hi, author)
    SELECT
        $1 AS campaign,
        'audit' AS kind,
        $2 AS audit,
        $3 AS priority,
        v.*
    FROM (
        SELECT
            s.id AS lo,
            s.id + 1 AS hi,
            s.author
        FROM unnest($4::bigint[], $5::bigint[]) AS s (id, author)
        UNION ALL
        SELECT
            lo,
            hi,
            worker
        FROM store.stretch
        WHERE $4::bigint[] IS NULL AND campaign = $1 AND verdict <> 'pending'
    ) AS v
    RETURNING hi - lo AS partitions
)

UPDATE store.audit
SET partitions = (SELECT coalesce(sum(queued.partitions), 0) FROM queued)
WHERE id = $2
RETURNING partitions;
