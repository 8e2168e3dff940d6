INSERT INTO store.position_cell (campaign, digit, x_lo, y_lo)
SELECT
    $1 AS campaign,
    p.place - 1 AS digit,
    p.x_lo,
    p.y_lo
FROM unnest($2::float8[], $3::float8[]) WITH ORDINALITY AS p (x_lo, y_lo, place);
