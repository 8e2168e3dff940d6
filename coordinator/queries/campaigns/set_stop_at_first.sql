UPDATE store.campaign
SET
    stop_at_first = $2,
    state = CASE
        WHEN state = 'paused' THEN state
        WHEN $2 AND EXISTS (
            SELECT 1 FROM store.counterexample AS x
            WHERE x.campaign = $1 AND x.is_real
        ) THEN 'stopped'
        ELSE 'running'
    END
WHERE id = $1;
