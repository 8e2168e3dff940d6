INSERT INTO store.reader (role_name, secret)
SELECT
    $1 AS role_name,
    $2 AS secret
WHERE NOT EXISTS (SELECT 1 FROM store.reader);
