-- The verdict and author of those partitions in $2 that have one.
SELECT
    n.id,
    coalesce(f.verdict, 'safe') AS verdict,
    coalesce(f.worker, s.worker) AS author
FROM unnest($2::bigint[]) AS n (id)
LEFT JOIN store.finding AS f ON f.campaign = $1 AND n.id = f.partition_id
LEFT JOIN LATERAL (
    SELECT
        r.hi,
        r.worker
    FROM store.safe_range AS r
    WHERE r.campaign = $1 AND r.lo <= n.id
    ORDER BY r.lo DESC
    LIMIT 1
) AS s ON n.id < s.hi
WHERE f.verdict IS NOT NULL OR s.hi IS NOT NULL
ORDER BY n.id;
