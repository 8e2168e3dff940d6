-- The checker reads the proofs of the fast engine, which gets the campaign's own budget.
INSERT INTO store.audit (campaign, seed, budget_sets, checker)
SELECT
    id AS campaign,
    $2 AS seed,
    CASE WHEN $4 THEN budget_sets ELSE $3 END AS budget_sets,
    $4 AS checker
FROM store.campaign
WHERE id = $1
RETURNING id;
