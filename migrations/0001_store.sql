-- The coordinator's own tables. Analysts use the views, which are stable; these are not.
--
-- Invariant: each partition of a campaign is in exactly one safe range, one finding, or one
-- job of kind 'batch' or 'heavy'. Every transaction moves partitions between the three.
-- Ranges of partition ids are half-open, [lo, hi).

CREATE SCHEMA store;

CREATE TABLE store.bundle (
    digest text PRIMARY KEY,
    origin text NOT NULL,
    notice text
);

CREATE TABLE store.bundle_file (
    bundle text NOT NULL REFERENCES store.bundle ON DELETE CASCADE,
    name text NOT NULL,
    sha256 text NOT NULL,
    bytes bytea NOT NULL,
    PRIMARY KEY (bundle, name)
);
-- Weights hardly compress, and trying slows every launch.
ALTER TABLE store.bundle_file ALTER COLUMN bytes SET STORAGE EXTERNAL;

CREATE TABLE store.campaign (
    -- Random, so that nothing cached from another database can be taken for this campaign.
    id bigint PRIMARY KEY,
    name text NOT NULL UNIQUE,
    state text NOT NULL DEFAULT 'running'
    CHECK (state IN ('running', 'paused', 'stopped', 'cancelled')),
    q_pos float8 NOT NULL,
    q_vel float8 NOT NULL,
    q_theta float8 NOT NULL,
    v_own_min float8 NOT NULL,
    v_own_max float8 NOT NULL,
    v_int_min float8 NOT NULL,
    v_int_max float8 NOT NULL,
    tau_dots int[] NOT NULL,
    taus bigint[] NOT NULL,
    -- The bases of a partition id's digits.
    v_own_cells int NOT NULL,
    v_int_cells int NOT NULL,
    headings int NOT NULL,
    positions int NOT NULL,
    per_pair bigint NOT NULL,
    partitions bigint NOT NULL,
    -- Leases are cut at multiples of this within a speed pair, which engines search fastest.
    per_sector bigint NOT NULL DEFAULT 1,
    bundle text NOT NULL REFERENCES store.bundle,
    fingerprint text NOT NULL,
    semantics_version int NOT NULL,
    build text NOT NULL,
    budget_sets bigint NOT NULL,
    budget_depth int NOT NULL,
    refine_depth int,
    refine_budget int,
    stop_at_first boolean NOT NULL,
    withdrawn_at timestamptz,
    created_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE store.position_cell (
    campaign bigint NOT NULL REFERENCES store.campaign ON DELETE CASCADE,
    digit int NOT NULL,
    x_lo float8 NOT NULL,
    y_lo float8 NOT NULL,
    PRIMARY KEY (campaign, digit)
);

-- Counters, in several rows a campaign so that workers seldom wait for each other.
CREATE TABLE store.tally (
    campaign bigint NOT NULL REFERENCES store.campaign ON DELETE CASCADE,
    shard int NOT NULL,
    safe bigint NOT NULL DEFAULT 0,
    unsafe bigint NOT NULL DEFAULT 0,
    boundary bigint NOT NULL DEFAULT 0,
    inconclusive bigint NOT NULL DEFAULT 0,
    real_witnesses bigint NOT NULL DEFAULT 0,
    refined_real bigint NOT NULL DEFAULT 0,
    refined_safe bigint NOT NULL DEFAULT 0,
    refined_open bigint NOT NULL DEFAULT 0,
    sets bigint NOT NULL DEFAULT 0,
    recent_partitions float8 NOT NULL DEFAULT 0,
    recent_seconds float8 NOT NULL DEFAULT 0,
    updated_at timestamptz NOT NULL DEFAULT now(),
    decided_at timestamptz,
    PRIMARY KEY (campaign, shard)
) WITH (fillfactor = 20);

-- One row for each worker process that passed the known-answer test.
CREATE TABLE store.worker (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    session bigint NOT NULL UNIQUE,
    name text NOT NULL,
    build text NOT NULL,
    kernel text NOT NULL,
    threads int NOT NULL,
    only_campaign text,
    partitions bigint NOT NULL DEFAULT 0,
    recent_partitions float8 NOT NULL DEFAULT 0,
    reported_at timestamptz NOT NULL DEFAULT now(),
    registered_at timestamptz NOT NULL DEFAULT now(),
    seen_at timestamptz NOT NULL DEFAULT now(),
    live_until timestamptz NOT NULL,
    departed boolean NOT NULL DEFAULT FALSE,
    distrusted_for text
) WITH (fillfactor = 50);

CREATE TABLE store.audit (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    campaign bigint NOT NULL REFERENCES store.campaign ON DELETE CASCADE,
    seed bigint,
    budget_sets bigint NOT NULL,
    partitions bigint NOT NULL DEFAULT 0,
    agreed bigint NOT NULL DEFAULT 0,
    undecided bigint NOT NULL DEFAULT 0,
    mismatches bigint NOT NULL DEFAULT 0,
    by_same_worker bigint NOT NULL DEFAULT 0,
    cancelled boolean NOT NULL DEFAULT FALSE,
    created_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE store.mismatch (
    audit bigint NOT NULL REFERENCES store.audit ON DELETE CASCADE,
    partition_id bigint NOT NULL,
    stored_verdict text NOT NULL,
    audited_verdict text NOT NULL,
    author bigint NOT NULL,
    auditor bigint NOT NULL,
    PRIMARY KEY (audit, partition_id)
);

-- Work to do. A job is leased while it has a token, and deleted when it is done.
CREATE TABLE store.job (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    campaign bigint NOT NULL REFERENCES store.campaign ON DELETE CASCADE,
    kind text NOT NULL CHECK (kind IN ('batch', 'heavy', 'refine', 'audit')),
    lo bigint NOT NULL,
    hi bigint NOT NULL,
    priority int NOT NULL,
    audit bigint,
    -- The worker whose verdicts an audit job checks.
    author bigint,
    losses int NOT NULL DEFAULT 0,
    last_lost_by bigint,
    -- Suspected of killing workers, so leased only to a worker that holds nothing else.
    isolated boolean NOT NULL DEFAULT FALSE,
    token bigint,
    worker bigint,
    budget_sets bigint,
    budget_depth int,
    leased_at timestamptz,
    expires_at timestamptz,
    CHECK (lo < hi)
) WITH (fillfactor = 50, autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 2000);
CREATE INDEX job_waiting ON store.job (campaign, priority, id) WHERE token IS NULL;
CREATE UNIQUE INDEX job_leased ON store.job (token) WHERE token IS NOT NULL;

-- Consecutive safe partitions of one speed pair.
CREATE TABLE store.safe_range (
    campaign bigint NOT NULL REFERENCES store.campaign ON DELETE CASCADE,
    lo bigint NOT NULL,
    hi bigint NOT NULL,
    worker bigint NOT NULL,
    PRIMARY KEY (campaign, lo),
    CHECK (lo < hi)
);

-- Every verdict but safe. There is no worker where the queue itself gave up.
CREATE TABLE store.finding (
    campaign bigint NOT NULL REFERENCES store.campaign ON DELETE CASCADE,
    partition_id bigint NOT NULL,
    verdict text NOT NULL CHECK (verdict IN ('unsafe', 'boundary', 'inconclusive')),
    reason text,
    is_real boolean NOT NULL,
    worker bigint,
    PRIMARY KEY (campaign, partition_id)
);

-- Witnesses that the coordinator has replayed. Above level 0, the key and quanta are those of
-- a descendant of partition_id.
CREATE TABLE store.counterexample (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    campaign bigint NOT NULL REFERENCES store.campaign ON DELETE CASCADE,
    partition_id bigint NOT NULL,
    level int NOT NULL,
    q_pos float8 NOT NULL,
    q_vel float8 NOT NULL,
    q_theta float8 NOT NULL,
    tau_dot int NOT NULL,
    v_own_lo float8 NOT NULL,
    v_int_lo float8 NOT NULL,
    advisory text NOT NULL,
    x_lo float8 NOT NULL,
    y_lo float8 NOT NULL,
    heading_lo float8 NOT NULL,
    is_real boolean NOT NULL,
    rho float8 NOT NULL,
    theta float8 NOT NULL,
    psi float8 NOT NULL,
    v_own float8 NOT NULL,
    v_int float8 NOT NULL,
    tau int NOT NULL,
    seconds int NOT NULL,
    closest_approach_ft float8 NOT NULL,
    straight_approach_ft float8 NOT NULL,
    worker bigint NOT NULL,
    found_at timestamptz NOT NULL DEFAULT now(),
    advisories text NOT NULL,
    flown_advisories text NOT NULL,
    UNIQUE (campaign, partition_id, level)
);
CREATE INDEX counterexample_real ON store.counterexample (campaign, id) WHERE is_real;

CREATE TABLE store.refinement (
    campaign bigint NOT NULL REFERENCES store.campaign ON DELETE CASCADE,
    partition_id bigint NOT NULL,
    fate text NOT NULL CHECK (fate IN ('real_collision', 'safe_at_finer_quanta', 'open')),
    descendants int NOT NULL,
    checked int NOT NULL,
    deepest_level int NOT NULL,
    worker bigint,
    PRIMARY KEY (campaign, partition_id)
);

CREATE TABLE store.descendant (
    campaign bigint NOT NULL,
    partition_id bigint NOT NULL,
    place int NOT NULL,
    parent int,
    level int NOT NULL,
    q_pos float8 NOT NULL,
    q_vel float8 NOT NULL,
    q_theta float8 NOT NULL,
    tau_dot int NOT NULL,
    v_own_lo float8 NOT NULL,
    v_int_lo float8 NOT NULL,
    advisory text NOT NULL,
    x_lo float8 NOT NULL,
    y_lo float8 NOT NULL,
    heading_lo float8 NOT NULL,
    verdict text,
    PRIMARY KEY (campaign, partition_id, place),
    FOREIGN KEY (campaign, partition_id) REFERENCES store.refinement ON DELETE CASCADE
);

-- The login of the read-only role. At most one row.
CREATE TABLE store.reader (
    role_name text PRIMARY KEY,
    secret text NOT NULL
);

-- What is left now of an amount that fades with a time constant of 10 s. Postgres raises an
-- error on underflow, hence the floors.
CREATE FUNCTION store.faded(amount float8, since timestamptz) RETURNS float8
LANGUAGE sql STABLE AS $$
    SELECT CASE
        WHEN amount < 1e-9 THEN 0
        ELSE amount * exp(-least(50, greatest(0, date_part('epoch', now() - since)) / 10))
    END
$$;

-- The rate that builds up a faded amount, allowing for a counter that is still young.
CREATE FUNCTION store.per_second(faded float8, born timestamptz) RETURNS float8
LANGUAGE sql STABLE AS $$
    SELECT faded / greatest(0.5, 10 * (1 - store.faded(1, born)))
$$;

-- The lower edge of a speed cell, to the same bits as the engines compute it.
CREATE FUNCTION store.speed_lo(least_speed float8, q_vel float8, digit bigint) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT CASE WHEN q_vel = 0 THEN least_speed ELSE (round(least_speed / q_vel) + digit) * q_vel END
$$;

CREATE FUNCTION store.wrap_angle(angle float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT angle - 2 * pi() * round(angle / (2 * pi()))
$$;

-- The slow digits of a partition id, which name its speed pair.
CREATE FUNCTION store.pair_key(c store.campaign, pair bigint)
RETURNS TABLE (tau_dot int, v_own_lo float8, v_int_lo float8)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT
        c.tau_dots[1 + pair / c.v_int_cells / c.v_own_cells],
        store.speed_lo(c.v_own_min, c.q_vel, pair / c.v_int_cells % c.v_own_cells),
        store.speed_lo(c.v_int_min, c.q_vel, pair % c.v_int_cells)
$$;

-- The middle digits. The fastest, id % positions, is looked up in store.position_cell.
CREATE FUNCTION store.turn_key(c store.campaign, id bigint)
RETURNS TABLE (advisory text, heading_lo float8)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT
        ('{coc,wl,wr,sl,sr}'::text[])[1 + id / c.positions % 5],
        (id / c.positions / 5 % c.headings) * 1.5::float8 / (c.headings / 240)
$$;
