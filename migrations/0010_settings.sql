-- The rest of a campaign's model, and the errors of a counterexample. Every default is the paper's
-- model, under which every earlier campaign ran.
ALTER TABLE store.campaign
ADD COLUMN collisions text NOT NULL DEFAULT 'seconds',
ADD COLUMN position_error float8 NOT NULL DEFAULT 0,
ADD COLUMN heading_error float8 NOT NULL DEFAULT 0,
ADD COLUMN speed_error float8 NOT NULL DEFAULT 0,
ADD COLUMN turn_error float8 NOT NULL DEFAULT 0,
ADD COLUMN intruder_turn float8 NOT NULL DEFAULT 0,
ADD COLUMN pilot_delay int NOT NULL DEFAULT 0,
ADD COLUMN encoding text NOT NULL DEFAULT 'polar',
ADD COLUMN tau_selection text NOT NULL DEFAULT 'nearest',
ADD COLUMN sensing_range float8 NOT NULL DEFAULT 60760;

ALTER TABLE store.counterexample
ADD COLUMN seconds_early float8 NOT NULL DEFAULT 0,
ADD COLUMN step_errors text NOT NULL DEFAULT '';

CREATE OR REPLACE VIEW public.campaigns AS
SELECT
    c.name,
    s.state,
    CASE
        WHEN s.verdict_withdrawn THEN 'inconclusive'
        WHEN t.unsafe > 0 THEN 'unsafe'
        WHEN t.inconclusive > 0 OR t.done <> c.partitions THEN 'inconclusive'
        WHEN t.boundary > 0 THEN 'boundary'
        ELSE 'safe'
    END AS verdict,
    s.verdict_withdrawn,
    c.partitions,
    t.done,
    t.safe,
    t.unsafe,
    t.boundary,
    t.inconclusive,
    t.real_witnesses + t.refined_real AS real_counterexamples,
    t.refined_real,
    t.refined_safe,
    t.refined_open,
    r.refine_pending,
    CASE WHEN s.state = 'running' THEN t.rate ELSE 0 END AS partitions_per_second,
    CASE
        WHEN s.state = 'running' AND t.rate > 0.001 THEN (c.partitions - t.done) / t.rate
    END AS eta_seconds,
    t.sets,
    c.q_pos,
    c.q_vel,
    c.q_theta,
    c.v_own_min,
    c.v_own_max,
    c.v_int_min,
    c.v_int_max,
    c.tau_dots,
    c.taus,
    c.budget_sets,
    c.budget_depth,
    c.refine_depth,
    c.refine_budget,
    c.stop_at_first,
    b.origin AS networks,
    b.digest AS networks_digest,
    b.notice AS networks_notice,
    CASE c.system
        WHEN 'quantized'
            THEN 'Verdicts are about the quantized system at the quanta of this campaign.'
        ELSE 'Verdicts are about the unquantized system. The quanta only name the partitions.'
    END AS scope,
    c.semantics_version,
    c.build,
    c.created_at,
    CASE WHEN s.state = 'finished' THEN t.decided_at END AS finished_at,
    c.system,
    c.verify,
    t.verified,
    t.rejected,
    c.collisions,
    c.radius_ft AS radius,
    c.position_error,
    c.heading_error,
    c.speed_error,
    c.turn_error,
    c.intruder_turn,
    c.pilot_delay,
    c.encoding,
    c.weak_turn_deg AS weak_turn,
    c.strong_turn_deg AS strong_turn,
    c.tau_selection,
    c.sensing_range
FROM store.campaign AS c
INNER JOIN store.bundle AS b ON c.bundle = b.digest
CROSS JOIN LATERAL (
    SELECT
        sum(y.safe + y.unsafe + y.boundary + y.inconclusive)::bigint AS done,
        sum(CASE WHEN b.doubt IS NULL THEN y.safe ELSE 0 END)::bigint AS safe,
        sum(CASE WHEN b.doubt IS NULL THEN y.verified ELSE 0 END)::bigint AS verified,
        sum(y.rejected)::bigint AS rejected,
        sum(y.unsafe)::bigint AS unsafe,
        sum(y.boundary)::bigint AS boundary,
        sum(y.inconclusive + CASE WHEN b.doubt IS NULL THEN 0 ELSE y.safe END)::bigint
            AS inconclusive,
        sum(y.real_witnesses)::bigint AS real_witnesses,
        sum(y.refined_real)::bigint AS refined_real,
        sum(y.refined_safe)::bigint AS refined_safe,
        sum(y.refined_open)::bigint AS refined_open,
        sum(y.sets)::bigint AS sets,
        store.per_second(sum(store.faded(y.recent_partitions, y.updated_at)), c.created_at) AS rate,
        max(y.decided_at) AS decided_at
    FROM store.tally AS y
    WHERE y.campaign = c.id
) AS t
CROSS JOIN LATERAL (
    SELECT CASE
        WHEN c.refine_depth IS NULL THEN 0
        ELSE t.unsafe - t.real_witnesses - t.refined_real - t.refined_safe - t.refined_open
    END AS refine_pending
) AS r
CROSS JOIN LATERAL (
    SELECT
        CASE
            WHEN t.done = c.partitions AND r.refine_pending = 0 THEN 'finished' ELSE c.state
        END AS state,
        c.withdrawn_at IS NOT NULL AND t.done <> c.partitions AS verdict_withdrawn
) AS s;

CREATE OR REPLACE VIEW public.counterexamples AS
SELECT
    x.id,
    c.name AS campaign,
    x.tau_dot,
    x.v_own_lo,
    x.v_int_lo,
    x.advisory,
    x.x_lo,
    x.y_lo,
    x.heading_lo,
    x.is_real,
    x.rho,
    x.theta,
    x.psi,
    x.v_own,
    x.v_int,
    x.tau,
    x.seconds,
    x.closest_approach_ft,
    x.straight_approach_ft,
    x.straight_approach_ft >= c.radius_ft AS straight_would_miss,
    x.level,
    x.q_pos,
    x.q_vel,
    x.q_theta,
    x.partition_id,
    x.worker AS worker_id,
    x.found_at,
    x.advisories,
    x.flown_advisories,
    x.seconds_early,
    x.step_errors
FROM store.counterexample AS x
INNER JOIN store.campaign AS c ON x.campaign = c.id;

-- The unquantized flight, rebuilt from its advisories and its errors. Each second both aircraft
-- move along the chords of their arcs. The intruder starts out along the x axis.
CREATE OR REPLACE VIEW public.counterexample_steps AS
SELECT
    x.id AS counterexample_id,
    c.name AS campaign,
    s.step,
    greatest(0, x.tau - s.step + 1) AS tau,
    s.previous_advisory,
    s.advisory,
    sqrt((i.x_int - s.x_own) ^ 2 + (i.y_int - s.y_own) ^ 2) AS rho,
    store.wrap_angle(atan2(i.y_int - s.y_own, i.x_int - s.x_own) - s.heading) AS theta,
    store.wrap_angle(s.int_heading - s.heading) AS psi,
    s.x_own,
    s.y_own,
    i.x_int,
    i.y_int,
    s.flown,
    s.e[1] AS error_dx,
    s.e[2] AS error_dy,
    s.e[3] AS error_heading,
    s.e[4] AS error_speed,
    s.e[5] AS error_turn,
    s.e[6] AS intruder_turn
FROM store.counterexample AS x
INNER JOIN store.campaign AS c ON x.campaign = c.id
CROSS JOIN LATERAL (
    SELECT
        h.step,
        h.advisory,
        h.flown,
        h.e,
        h.heading,
        h.int_heading,
        lag(h.advisory, 1, 'coc') OVER earlier AS previous_advisory,
        coalesce(sum(h.chord * cos(h.heading + h.turn / 2)) OVER earlier, 0) AS x_own,
        coalesce(sum(h.chord * sin(h.heading + h.turn / 2)) OVER earlier, 0) AS y_own,
        coalesce(sum(h.int_chord * cos(h.int_heading + h.int_turn / 2)) OVER earlier, 0) AS x_way,
        coalesce(sum(h.int_chord * sin(h.int_heading + h.int_turn / 2)) OVER earlier, 0) AS y_way
    FROM (
        SELECT
            a.step,
            a.advisory,
            a.flown,
            a.e,
            t.turn,
            t.int_turn,
            sum(t.turn) OVER (ORDER BY a.step) - t.turn - x.psi AS heading,
            sum(t.int_turn) OVER (ORDER BY a.step) - t.int_turn AS int_heading,
            x.v_own * coalesce(sin(t.turn / 2) / nullif(t.turn / 2, 0), 1) AS chord,
            coalesce(sin(t.int_turn / 2) / nullif(t.int_turn / 2, 0), 1) AS int_chord
        FROM (
            SELECT
                u.step::int AS step,
                u.advisory,
                lag(u.advisory, c.pilot_delay, 'coc') OVER (ORDER BY u.step) AS flown,
                -- Rounded, as Postgres makes an error of a product that underflows.
                string_to_array(coalesce(u.errors, '0 0 0 0 0 0'), ' ')::numeric(40, 30)[]::float8[]
                    AS e
            FROM unnest(
                string_to_array(x.flown_advisories, ' '),
                string_to_array(btrim(x.step_errors, '()'), ')(')
            ) WITH ORDINALITY AS u (advisory, errors, step)
            WHERE u.advisory IS NOT NULL
        ) AS a
        CROSS JOIN LATERAL (
            SELECT
                radians(a.e[5] + CASE a.flown
                    WHEN 'wl' THEN c.weak_turn_deg WHEN 'wr' THEN -c.weak_turn_deg
                    WHEN 'sl' THEN c.strong_turn_deg WHEN 'sr' THEN -c.strong_turn_deg
                    ELSE 0
                END) AS turn,
                radians(a.e[6]) AS int_turn
        ) AS t
    ) AS h
    WINDOW earlier AS (ORDER BY h.step ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
) AS s
CROSS JOIN LATERAL (
    SELECT
        x.rho * cos(x.theta - x.psi) + x.v_int * s.x_way AS x_int,
        x.rho * sin(x.theta - x.psi) + x.v_int * s.y_way AS y_int
) AS i;

-- A semantics version stands for a kind of model, and any two models can be compared.
CREATE OR REPLACE FUNCTION store.require_comparable(before_name text, after_name text)
RETURNS void LANGUAGE plpgsql STABLE AS $$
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

COMMENT ON COLUMN public.campaigns.collisions IS
'When the distance counts: at whole seconds, or continuous, at every instant.';
COMMENT ON COLUMN public.campaigns.radius IS
'A collision is a distance under this, in ft.';
COMMENT ON COLUMN public.campaigns.position_error IS
'The most that the networks'' dx and dy may each be off in a second, in ft.';
COMMENT ON COLUMN public.campaigns.heading_error IS
'The same for the intruder''s heading, in degrees.';
COMMENT ON COLUMN public.campaigns.speed_error IS
'The same for the intruder''s speed, in ft/s.';
COMMENT ON COLUMN public.campaigns.turn_error IS
'The most that the ownship''s rate of turn may be off its advisory''s, in deg/s.';
COMMENT ON COLUMN public.campaigns.intruder_turn IS
'The fastest that the intruder may turn, in deg/s.';
COMMENT ON COLUMN public.campaigns.pilot_delay IS
'The ownship flies the advisory that was issued this many seconds ago.';
COMMENT ON COLUMN public.campaigns.encoding IS
'The networks'' inputs: polar (rho, theta, psi, v_own, v_int) or cartesian (x, y, psi).';
COMMENT ON COLUMN public.campaigns.weak_turn IS
'The rate of wl and wr, in deg/s.';
COMMENT ON COLUMN public.campaigns.strong_turn IS
'The rate of sl and sr, in deg/s.';
COMMENT ON COLUMN public.campaigns.tau_selection IS
'Which of taus serves a tau: the nearest, or the largest-not-above.';
COMMENT ON COLUMN public.campaigns.sensing_range IS
'An intruder that is seen beyond this many feet gets clear of conflict.';
COMMENT ON COLUMN public.campaigns.networks IS
'Whose networks, by content: acasxu, horizontal-cas, demo or custom.';
COMMENT ON COLUMN public.counterexamples.seconds_early IS
'How long before its last second ends the collision comes. Out of plane, take it off tau.';
COMMENT ON COLUMN public.counterexamples.step_errors IS
'Each second in brackets: (dx dy heading speed turn intruder_turn). Later seconds have none.';
COMMENT ON COLUMN public.counterexamples.closest_approach_ft IS
'The least distance of the unquantized flight, at the times that campaigns.collisions counts.';
COMMENT ON COLUMN public.counterexample_steps.previous_advisory IS
'The advisory issued a second earlier, which chooses the network.';
COMMENT ON COLUMN public.counterexample_steps.flown IS
'The advisory that the pilot flies from this state: the one issued pilot_delay seconds ago.';
COMMENT ON COLUMN public.counterexample_steps.error_dx IS
'What the networks see here less the truth, along the intruder''s track, in ft.';
COMMENT ON COLUMN public.counterexample_steps.error_dy IS
'The same to the left of that track.';
COMMENT ON COLUMN public.counterexample_steps.error_heading IS
'The same for the intruder''s heading, in degrees to the left.';
COMMENT ON COLUMN public.counterexample_steps.error_speed IS
'The same for the intruder''s speed, in ft/s.';
COMMENT ON COLUMN public.counterexample_steps.error_turn IS
'The ownship''s rate of turn in the next second less its advisory''s, in deg/s to the left.';
COMMENT ON COLUMN public.counterexample_steps.intruder_turn IS
'The intruder''s rate of turn in the next second, in deg/s to the left.';
