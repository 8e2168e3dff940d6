-- Queues the sectors of the partitions in $4, whose authors are in $5, or every sector that has a
-- verdict if $4 is null. One proof covers a sector, so all of it is checked for the same cost.
WITH drawn AS (
    SELECT
        s.id AS lo,
        s.id + 1 AS hi,
        s.author
    FROM unnest($4::bigint[], $5::bigint[]) AS s (id, author)
    UNION ALL
    SELECT
        lo,
        hi,
        worker AS author
    FROM store.stretch
    WHERE $4::bigint[] IS NULL AND campaign = $1 AND verdict <> 'pending'
),

-- A sector's author is that of its longest stretch.
sectors AS (
    SELECT DISTINCT ON (s.lo)
        s.lo,
        d.author,
        least(s.lo + c.per_sector, (s.lo / c.per_pair + 1) * c.per_pair) AS hi
    FROM drawn AS d
    INNER JOIN store.campaign AS c ON c.id = $1
    CROSS JOIN LATERAL
        generate_series(d.lo - d.lo % c.per_pair % c.per_sector, d.hi - 1, c.per_sector) AS s (lo)
    ORDER BY s.lo ASC, d.hi - d.lo DESC
),

queued AS (
    INSERT INTO store.job (campaign, kind, audit, priority, lo, hi, author)
    SELECT
        $1 AS campaign,
        'audit' AS kind,
        $2 AS audit,
        $3 AS priority,
        lo,
        hi,
        author
    FROM sectors
    RETURNING hi - lo AS partitions
)

UPDATE store.audit
SET partitions = (SELECT coalesce(sum(queued.partitions), 0) FROM queued)
WHERE id = $2
RETURNING partitions;
