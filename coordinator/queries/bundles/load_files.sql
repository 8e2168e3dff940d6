SELECT
    name,
    bytes
FROM store.bundle_file
WHERE bundle = $1
ORDER BY name;
