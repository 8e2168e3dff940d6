SELECT
    x.*,
    c.name
FROM store.counterexample AS x
INNER JOIN store.campaign AS c ON x.campaign = c.id
WHERE x.id = coalesce($1::bigint, (
    SELECT min(r.id) FROM store.counterexample AS r
    WHERE r.campaign = $2::bigint AND r.is_real
));
