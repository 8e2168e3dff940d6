SELECT
    id,
    distrusted_for
FROM store.worker
WHERE session = $1;
