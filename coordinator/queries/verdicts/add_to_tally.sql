-- $4 is the number of partitions decided, and $15 whether the campaign came closer to its end.
-- $18 is the stratum, if any, of which $19 partitions were searched.
WITH credited AS (
    UPDATE store.worker
    SET
        partitions = partitions + $4,
        recent_partitions = store.faded(recent_partitions, reported_at) + $4,
        reported_at = now(),
        seen_at = now()
    WHERE id = $3
),

searched AS (
    INSERT INTO store.stratum AS s (campaign, stratum, shard, done, seconds)
    SELECT
        $1 AS campaign,
        $18::int AS stratum,
        $2 AS shard,
        $19::bigint AS done,
        $14 AS seconds
    WHERE $18::int IS NOT NULL
    ON CONFLICT (campaign, stratum, shard) DO UPDATE
        SET done = s.done + excluded.done, seconds = s.seconds + excluded.seconds
)

UPDATE store.tally
SET
    safe = safe + $5,
    unsafe = unsafe + $6,
    boundary = boundary + $7,
    inconclusive = inconclusive + $8,
    real_witnesses = real_witnesses + $9,
    refined_real = refined_real + $10,
    refined_safe = refined_safe + $11,
    refined_open = refined_open + $12,
    verified = verified + $16,
    rejected = rejected + $17,
    sets = sets + $13,
    recent_partitions = store.faded(recent_partitions, updated_at) + $4,
    recent_seconds = store.faded(recent_seconds, updated_at) + $14,
    updated_at = now(),
    decided_at = CASE WHEN $15 THEN now() ELSE decided_at END
WHERE campaign = $1 AND shard = $2;
