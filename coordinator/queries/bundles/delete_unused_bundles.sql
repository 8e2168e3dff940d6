DELETE FROM store.bundle AS b
WHERE NOT EXISTS (
    SELECT 1 FROM store.campaign AS c
    WHERE c.bundle = b.digest
);
