-- Returns the tokens still held. A locked job is being reported on, which renews it too, so
-- this never waits.
WITH held AS (
    SELECT j.token
    FROM store.job AS j
    INNER JOIN store.campaign AS c ON j.campaign = c.id
    WHERE j.token = any($2) AND j.worker = $1 AND c.state = 'running'
),

free AS (
    SELECT j.id FROM store.job AS j
    WHERE j.token IN (SELECT held.token FROM held)
    FOR UPDATE SKIP LOCKED
),

renewed AS (
    UPDATE store.job AS j SET expires_at = now() + make_interval(secs => $3)
    FROM free
    WHERE j.id = free.id
)

SELECT token FROM held;
