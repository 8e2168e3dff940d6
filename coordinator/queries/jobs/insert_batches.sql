-- Batches take the priorities from 1 up, in the order given.
INSERT INTO store.job (campaign, kind, lo, hi, priority)
SELECT
    $1 AS campaign,
    'batch' AS kind,
    b.lo,
    b.hi,
    b.place
FROM unnest($2::bigint[], $3::bigint[]) WITH ORDINALITY AS b (lo, hi, place);
