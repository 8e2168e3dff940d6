-- Leases the front of a campaign's most urgent job, and leaves the rest of that job waiting.
-- $1 campaign, $2 worker, $3 token, $4 batch partitions wanted, $5 other partitions wanted,
-- $6 whether the worker is idle, $7 lease seconds, $8 sets of a first pass.
WITH chosen AS (
    SELECT
        j.id,
        j.kind,
        j.lo,
        j.hi,
        j.priority,
        j.audit,
        j.author,
        j.losses,
        j.last_lost_by,
        j.isolated,
        c.budget_depth,
        needs.verify,
        least(j.hi, CASE
            -- An unquantized lease is one sector, with the full budget.
            WHEN c.system = 'unquantized'
                THEN j.lo / c.per_pair * c.per_pair + least(
                    c.per_pair, (j.lo % c.per_pair / c.per_sector + 1) * c.per_sector
                )
            -- An audit by the checker is queued a sector at a time.
            WHEN a.checker THEN j.hi
            -- The end of the sector that holds the last partition wanted.
            WHEN j.kind = 'batch'
                THEN (j.lo + $4 - 1) / c.per_pair * c.per_pair + least(
                    c.per_pair, ((j.lo + $4 - 1) % c.per_pair / c.per_sector + 1) * c.per_sector
                )
            ELSE j.lo + $5
        END) AS cut,
        CASE
            WHEN j.kind = 'heavy' OR c.system = 'unquantized' THEN c.budget_sets
            WHEN j.kind = 'audit' THEN a.budget_sets
            ELSE least(c.budget_sets, $8)
        END AS budget_sets
    FROM store.job AS j
    INNER JOIN store.campaign AS c ON j.campaign = c.id
    INNER JOIN store.worker AS claimant ON claimant.id = $2
    LEFT JOIN store.audit AS a ON j.audit = a.id
    CROSS JOIN
        LATERAL (SELECT coalesce(a.checker, c.verify AND j.kind <> 'refine') AS verify) AS needs
    WHERE
        j.campaign = $1 AND j.token IS NULL AND ($6 OR NOT j.isolated)
        AND (claimant.can_verify OR NOT needs.verify)
        AND (j.author IS DISTINCT FROM $2 OR NOT EXISTS (
            SELECT 1 FROM store.worker AS w
            WHERE
                w.id <> $2 AND w.live_until > now() AND NOT w.departed AND w.distrusted_for IS NULL
                AND (w.can_verify OR NOT (needs.verify OR c.verify))
                AND (w.only_campaign IS NULL OR w.only_campaign = (
                    SELECT named.name FROM store.campaign AS named
                    WHERE named.id = $1
                ))
        ))
    ORDER BY j.priority, j.id
    LIMIT 1
    FOR UPDATE OF j SKIP LOCKED
),

shortened AS (
    UPDATE store.job AS j SET lo = chosen.cut
    FROM chosen
    WHERE j.id = chosen.id AND chosen.cut < chosen.hi
),

used_up AS (
    DELETE FROM store.job AS j
    USING chosen
    WHERE j.id = chosen.id AND chosen.cut = chosen.hi
),

leased AS (
    INSERT INTO store.job (
        campaign, kind, lo, hi, priority, audit, author, losses, last_lost_by, isolated, token,
        worker, budget_sets, budget_depth, leased_at, expires_at
    )
    SELECT
        $1 AS campaign,
        kind,
        lo,
        cut,
        priority,
        audit,
        author,
        losses,
        last_lost_by,
        isolated,
        $3 AS token,
        $2 AS worker,
        budget_sets,
        budget_depth,
        now() AS leased_at,
        now() + make_interval(secs => $7) AS expires_at
    FROM chosen
)

SELECT
    chosen.kind,
    chosen.lo,
    chosen.cut AS hi,
    chosen.isolated,
    chosen.verify,
    chosen.budget_sets,
    chosen.budget_depth,
    c.refine_depth,
    c.refine_budget,
    c.system = 'unquantized' AS by_sector
FROM chosen
INNER JOIN store.campaign AS c ON c.id = $1;
