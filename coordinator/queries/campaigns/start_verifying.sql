-- From now on a safe verdict needs the checker. The leases in hand did not ask for it.
WITH changed AS (
    UPDATE store.campaign SET verify = TRUE
    WHERE id = $1 AND NOT verify
    RETURNING id
)

UPDATE store.job AS j
SET token = NULL, worker = NULL
FROM changed
WHERE j.campaign = changed.id AND j.token IS NOT NULL AND j.kind IN ('batch', 'heavy', 'retry');
