-- Files go in only with a new bundle: the same networks may come again under other names.
WITH added AS (
    INSERT INTO store.bundle (digest, origin, notice, examined) VALUES ($1, $2, $3, TRUE)
    ON CONFLICT DO NOTHING
    RETURNING digest
)

INSERT INTO store.bundle_file (bundle, name, sha256, bytes)
SELECT
    added.digest,
    f.name,
    f.sha256,
    f.bytes
FROM added, unnest($4::text[], $5::text[], $6::bytea[]) AS f (name, sha256, bytes);
