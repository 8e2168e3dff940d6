-- Sets a campaign's counters from its stored results. Needs the exclusive lock.
UPDATE store.tally AS t
SET
    safe = (t.shard = 0)::int * s.safe,
    verified = (t.shard = 0)::int * s.verified,
    rejected = (t.shard = 0)::int * f.rejected,
    unsafe = (t.shard = 0)::int * f.unsafe,
    boundary = (t.shard = 0)::int * f.boundary,
    inconclusive = (t.shard = 0)::int * f.inconclusive,
    real_witnesses = (t.shard = 0)::int * f.real_witnesses,
    refined_real = (t.shard = 0)::int * r.refined_real,
    refined_safe = (t.shard = 0)::int * r.refined_safe,
    refined_open = (t.shard = 0)::int * r.refined_open
FROM (
    SELECT
        coalesce(sum(hi - lo), 0) AS safe,
        coalesce(sum(hi - lo) FILTER (WHERE verified_by IS NOT NULL), 0) AS verified
    FROM store.safe_range
    WHERE campaign = $1
) AS s, (
    SELECT
        count(*) FILTER (WHERE verdict = 'unsafe') AS unsafe,
        count(*) FILTER (WHERE verdict = 'boundary') AS boundary,
        count(*) FILTER (WHERE verdict = 'inconclusive') AS inconclusive,
        count(*) FILTER (WHERE rejected) AS rejected,
        count(*) FILTER (WHERE is_real) AS real_witnesses
    FROM store.finding
    WHERE campaign = $1
) AS f, (
    SELECT
        count(*) FILTER (WHERE fate = 'real_collision') AS refined_real,
        count(*) FILTER (WHERE fate = 'safe_at_finer_quanta') AS refined_safe,
        count(*) FILTER (WHERE fate = 'open') AS refined_open
    FROM store.refinement
    WHERE campaign = $1
) AS r
WHERE t.campaign = $1;
