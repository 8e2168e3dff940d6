-- Gives the campaigns that must stop. Another coordinator may have been here first.
WITH recorded AS (
    UPDATE store.bundle
    SET
        examined = TRUE,
        doubt = $2,
        notice = $3
    WHERE digest = $1 AND NOT examined
    RETURNING digest, doubt
)

SELECT c.id FROM store.campaign AS c
INNER JOIN recorded ON c.bundle = recorded.digest
WHERE recorded.doubt IS NOT NULL AND c.state = 'running';
