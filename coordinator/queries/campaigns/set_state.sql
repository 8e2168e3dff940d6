-- Only a running campaign has leases, so a change of state revokes them all.
WITH changed AS (
    UPDATE store.campaign
    SET
        state = $2,
        stop_at_first = stop_at_first AND state <> 'stopped'
    WHERE id = $1 AND state <> $2
    RETURNING id
)

UPDATE store.job AS j
SET token = NULL, worker = NULL
FROM changed
WHERE j.campaign = changed.id AND j.token IS NOT NULL;
