SELECT
    c.id,
    c.state,
    v.state = 'finished' AS finished,
    c.partitions,
    c.semantics_version,
    b.doubt,
    c.system = 'quantized' AS quantized
FROM store.campaign AS c
INNER JOIN store.bundle AS b ON c.bundle = b.digest
INNER JOIN public.campaigns AS v ON c.name = v.name
WHERE c.name = $1;
