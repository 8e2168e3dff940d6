INSERT INTO store.worker (
    session, name, build, kernel, threads, only_campaign, live_until, semantics_versions,
    can_verify
)
VALUES ($1, $2, $3, $4, $5, $6, now() + make_interval(secs => $7), $8, $9)
RETURNING id;
