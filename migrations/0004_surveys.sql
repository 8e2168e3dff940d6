-- Questions about whole campaigns: where a system is safe, and how two systems differ.

-- Proved pairs are joined into strips along v_int, and equal strips are stacked along v_own.
-- In a run of consecutive cells, a cell's number minus its rank is constant.
CREATE VIEW public.proved_regions AS
SELECT
    campaign,
    tau_dot,
    min(v_own_lo) AS v_own_lo,
    max(v_own_hi) AS v_own_hi,
    v_int_lo,
    v_int_hi,
    sum(speed_pairs)::bigint AS speed_pairs
FROM (
    SELECT
        *,
        own_cell - row_number() OVER (
            PARTITION BY campaign, tau_dot, v_int_lo, v_int_hi ORDER BY own_cell
        ) AS stack
    FROM (
        SELECT
            campaign,
            tau_dot,
            own_cell,
            v_own_lo,
            v_own_hi,
            min(v_int_lo) AS v_int_lo,
            max(v_int_hi) AS v_int_hi,
            count(*) AS speed_pairs
        FROM (
            SELECT
                m.*,
                coalesce(round(m.v_own_lo / nullif(c.q_vel, 0)), 0) AS own_cell,
                coalesce(round(m.v_int_lo / nullif(c.q_vel, 0)), 0) - row_number() OVER (
                    PARTITION BY m.campaign, m.tau_dot, m.v_own_lo ORDER BY m.v_int_lo
                ) AS strip
            FROM public.speed_map AS m
            INNER JOIN store.campaign AS c ON m.campaign = c.name
            WHERE m.status = 'proved'
        ) AS cells
        GROUP BY campaign, tau_dot, own_cell, v_own_lo, v_own_hi, strip
    ) AS strips
) AS stacks
GROUP BY campaign, tau_dot, v_int_lo, v_int_hi, stack;

COMMENT ON VIEW public.proved_regions IS
'Where the quantized system is proved safe: disjoint rectangles of speeds, for each tau_dot.';
COMMENT ON COLUMN public.proved_regions.campaign IS 'The name of the campaign.';
COMMENT ON COLUMN public.proved_regions.tau_dot IS '0 in plane, -1 out of plane.';
COMMENT ON COLUMN public.proved_regions.v_own_lo IS 'Least ownship speed, ft/s.';
COMMENT ON COLUMN public.proved_regions.v_own_hi IS 'Upper edge of the ownship speeds, ft/s.';
COMMENT ON COLUMN public.proved_regions.v_int_lo IS 'Least intruder speed, ft/s.';
COMMENT ON COLUMN public.proved_regions.v_int_hi IS 'Upper edge of the intruder speeds, ft/s.';
COMMENT ON COLUMN public.proved_regions.speed_pairs IS 'Pairs of speed cells in the rectangle.';

CREATE VIEW public.campaign_workers AS
SELECT
    c.name AS campaign,
    s.worker AS worker_id,
    sum(s.hi - s.lo)::bigint AS partitions
FROM store.campaign AS c
INNER JOIN store.stretch AS s ON c.id = s.campaign
WHERE s.worker IS NOT NULL
GROUP BY c.name, s.worker;

COMMENT ON VIEW public.campaign_workers IS
'One row for each worker whose verdicts a campaign rests on.';
COMMENT ON COLUMN public.campaign_workers.campaign IS 'The name of the campaign.';
COMMENT ON COLUMN public.campaign_workers.worker_id IS 'See workers.id.';
COMMENT ON COLUMN public.campaign_workers.partitions IS 'Its verdicts that stand in this campaign.';

-- Partitions of two campaigns match only when they are the same sets of states.
CREATE FUNCTION store.require_comparable(before_name text, after_name text) RETURNS void
LANGUAGE plpgsql STABLE AS $$
DECLARE
    b public.campaigns;
    a public.campaigns;
    problem text;
BEGIN
    SELECT * INTO b FROM public.campaigns WHERE name = before_name;
    SELECT * INTO a FROM public.campaigns WHERE name = after_name;
    problem := CASE
        WHEN b.name IS NULL OR a.name IS NULL THEN format(
            'there is no campaign named "%s"; `backreach status` lists them',
            CASE WHEN b.name IS NULL THEN before_name ELSE after_name END)
        WHEN (b.q_pos, b.q_vel, b.q_theta) <> (a.q_pos, a.q_vel, a.q_theta) THEN format(
            'their cells differ: q_pos, q_vel and q_theta are %s, %s, %s against %s, %s, %s; '
            'run both with the same quanta',
            b.q_pos, b.q_vel, b.q_theta, a.q_pos, a.q_vel, a.q_theta)
        WHEN b.semantics_version <> a.semantics_version THEN
            'their semantics versions differ; run both with one release'
        WHEN NOT b.tau_dots && a.tau_dots THEN
            'one is in plane and the other out of plane; run both with the same --tau-dot'
        WHEN least(b.v_own_max, a.v_own_max) - greatest(b.v_own_min, a.v_own_min) < a.q_vel / 2
            OR least(b.v_int_max, a.v_int_max) - greatest(b.v_int_min, a.v_int_min) < a.q_vel / 2
        THEN format(
            'they share no speed pair: v_own %s:%s, v_int %s:%s against v_own %s:%s, v_int %s:%s; '
            'run both over the same speeds',
            b.v_own_min, b.v_own_max, b.v_int_min, b.v_int_max,
            a.v_own_min, a.v_own_max, a.v_int_min, a.v_int_max)
    END;
    IF problem IS NOT NULL THEN
        RAISE EXCEPTION 'cannot compare "%" with "%": %', before_name, after_name, problem
        USING ERRCODE = 'invalid_parameter_value';
    END IF;
END
$$;

-- Only findings are joined. In a pair with nothing pending, whatever is not a finding is safe.
CREATE FUNCTION public.compare_partitions(before_name text, after_name text)
RETURNS TABLE (
    tau_dot int, v_own_lo float8, v_int_lo float8, advisory text, x_lo float8, y_lo float8,
    heading_lo float8, change text, verdict_before text, verdict_after text
)
LANGUAGE sql STABLE AS $$
    SELECT store.require_comparable(before_name, after_name);

    SELECT
        tau_dot, v_own_lo, v_int_lo, advisory, x_lo, y_lo, heading_lo,
        CASE
            WHEN 'inconclusive' IN (earlier, later) THEN 'undecided'
            WHEN earlier = 'unsafe' OR later = 'safe' THEN 'better'
            ELSE 'worse'
        END,
        earlier,
        later
    FROM (
        SELECT
            p.tau_dot, p.v_own_lo, p.v_int_lo, p.advisory, p.x_lo, p.y_lo, p.heading_lo,
            coalesce(min(p.verdict) FILTER (WHERE p.campaign = before_name), 'safe') AS earlier,
            coalesce(min(p.verdict) FILTER (WHERE p.campaign = after_name), 'safe') AS later
        FROM public.partitions AS p
        WHERE p.campaign IN (before_name, after_name) AND p.verdict NOT IN ('safe', 'pending')
        GROUP BY 1, 2, 3, 4, 5, 6, 7
    ) AS findings
    WHERE earlier <> later AND (tau_dot, v_own_lo, v_int_lo) IN (
        SELECT m.tau_dot, m.v_own_lo, m.v_int_lo FROM public.speed_map AS m
        WHERE m.campaign = before_name AND m.pending = 0
        INTERSECT
        SELECT m.tau_dot, m.v_own_lo, m.v_int_lo FROM public.speed_map AS m
        WHERE m.campaign = after_name AND m.pending = 0
    )
    ORDER BY 1 DESC, 2, 3, 7, 4, 5, 6
$$;

COMMENT ON FUNCTION public.compare_partitions IS
'Each partition whose verdict differs, in the speed pairs that both campaigns have finished. '
'change is better, worse, or undecided when either verdict is inconclusive.';

CREATE FUNCTION public.compare_speed_pairs(before_name text, after_name text)
RETURNS TABLE (
    tau_dot int, v_own_lo float8, v_int_lo float8, change text, status_before text,
    status_after text, better bigint, worse bigint, undecided bigint, real_before bigint,
    real_after bigint
)
LANGUAGE sql STABLE AS $$
    SELECT store.require_comparable(before_name, after_name);

    SELECT
        tau_dot, v_own_lo, v_int_lo,
        CASE
            WHEN b.pending > 0 OR a.pending > 0 THEN 'pending'
            WHEN d.better > 0 AND d.worse > 0 THEN 'mixed'
            WHEN d.worse > 0 THEN 'worse'
            WHEN d.undecided > 0 THEN 'undecided'
            WHEN d.better > 0 THEN 'better'
            ELSE 'same'
        END,
        b.status, a.status,
        coalesce(d.better, 0), coalesce(d.worse, 0), coalesce(d.undecided, 0),
        b.real_counterexamples, a.real_counterexamples
    FROM public.speed_map AS b
    INNER JOIN public.speed_map AS a USING (tau_dot, v_own_lo, v_int_lo)
    LEFT JOIN (
        SELECT
            p.tau_dot, p.v_own_lo, p.v_int_lo,
            count(*) FILTER (WHERE p.change = 'better') AS better,
            count(*) FILTER (WHERE p.change = 'worse') AS worse,
            count(*) FILTER (WHERE p.change = 'undecided') AS undecided
        FROM public.compare_partitions(before_name, after_name) AS p
        GROUP BY 1, 2, 3
    ) AS d USING (tau_dot, v_own_lo, v_int_lo)
    WHERE b.campaign = before_name AND a.campaign = after_name
    ORDER BY 1 DESC, 2, 3
$$;

COMMENT ON FUNCTION public.compare_speed_pairs IS
'Each speed pair that two campaigns share, with counts of its changed partitions. '
'change is better, worse, mixed, undecided, same, or pending until both have finished it.';
