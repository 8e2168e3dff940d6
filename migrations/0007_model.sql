-- What the views need of a campaign's model. The defaults are ACAS Xu's, under which every
-- earlier campaign ran. The views keep their columns.
ALTER TABLE store.campaign
ADD COLUMN radius_ft float8 NOT NULL DEFAULT 500,
ADD COLUMN weak_turn_deg float8 NOT NULL DEFAULT 1.5,
ADD COLUMN strong_turn_deg float8 NOT NULL DEFAULT 3;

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
    x.flown_advisories
FROM store.counterexample AS x
INNER JOIN store.campaign AS c ON x.campaign = c.id;

-- The unquantized flight, rebuilt from its advisories. Each second the ownship moves along the
-- chord of its arc, and the intruder along the x axis.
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
    store.wrap_angle(-s.heading) AS psi,
    s.x_own,
    s.y_own,
    i.x_int,
    i.y_int
FROM store.counterexample AS x
INNER JOIN store.campaign AS c ON x.campaign = c.id
CROSS JOIN LATERAL (
    SELECT
        h.step,
        h.advisory,
        h.heading,
        lag(h.advisory, 1, 'coc') OVER earlier AS previous_advisory,
        coalesce(sum(h.chord * cos(h.heading + h.turn / 2)) OVER earlier, 0) AS x_own,
        coalesce(sum(h.chord * sin(h.heading + h.turn / 2)) OVER earlier, 0) AS y_own
    FROM (
        SELECT
            a.step::int AS step,
            a.advisory,
            t.turn,
            sum(t.turn) OVER (ORDER BY a.step) - t.turn - x.psi AS heading,
            x.v_own * CASE WHEN t.turn = 0 THEN 1 ELSE sin(t.turn / 2) / (t.turn / 2) END AS chord
        FROM unnest(string_to_array(x.flown_advisories, ' ')) WITH ORDINALITY AS a (advisory, step)
        CROSS JOIN LATERAL (
            SELECT radians(CASE a.advisory
                WHEN 'wl' THEN c.weak_turn_deg WHEN 'wr' THEN -c.weak_turn_deg
                WHEN 'sl' THEN c.strong_turn_deg WHEN 'sr' THEN -c.strong_turn_deg
                ELSE 0
            END) AS turn
        ) AS t
    ) AS h
    WINDOW earlier AS (ORDER BY h.step ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
) AS s
CROSS JOIN LATERAL (
    SELECT
        x.rho * cos(x.theta - x.psi) + x.v_int * (s.step - 1) AS x_int,
        x.rho * sin(x.theta - x.psi) AS y_int
) AS i;

COMMENT ON COLUMN public.counterexamples.straight_would_miss IS
'Flying straight would not have collided. With is_real, the advisories caused the collision.';
COMMENT ON VIEW public.speed_map IS
'One row for each pair of speed cells and tau_dot. Real collisions can lie inside a proved pair.';
COMMENT ON VIEW public.proved_regions IS
'Disjoint rectangles of speeds proved for the quantized system. Real collisions can lie inside.';
