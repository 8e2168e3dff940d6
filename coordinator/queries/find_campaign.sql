SELECT
    c.id,
    c.state,
    v.state = 'finished' AS finished,
    c.partitions,
    c.semantics_version
FROM store.campaign AS c
INNER JOIN public.campaigns AS v ON c.name = v.name
WHERE c.name = $1;
