WITH gone AS (
    UPDATE store.worker SET departed = TRUE, seen_at = now()
    WHERE id = $1
)

UPDATE store.job SET token = NULL, worker = NULL
WHERE token IS NOT NULL AND worker = $1;
