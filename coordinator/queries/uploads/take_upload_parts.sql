-- Also forgets the parts of uploads that were abandoned.
WITH taken AS (
    DELETE FROM store.upload_part
    WHERE upload = $1 OR received_at < now() - interval '1 hour'
    RETURNING upload, part, bytes
)

SELECT
    part,
    bytes
FROM taken
WHERE upload = $1
ORDER BY part;
