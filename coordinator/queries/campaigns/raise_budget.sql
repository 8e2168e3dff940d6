-- Returns whether either limit rose.
UPDATE store.campaign AS c
SET
    budget_sets = greatest(c.budget_sets, $2),
    budget_depth = greatest(c.budget_depth, $3)
FROM store.campaign AS earlier
WHERE c.id = $1 AND earlier.id = $1
RETURNING c.budget_sets > earlier.budget_sets OR c.budget_depth > earlier.budget_depth;
