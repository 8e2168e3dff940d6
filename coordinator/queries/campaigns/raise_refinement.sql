-- With higher limits, lineages that stayed open are made afresh.
WITH raised AS (
    UPDATE store.campaign
    SET
        refine_depth = greatest(refine_depth, $2),
        refine_budget = greatest(refine_budget, $3)
    WHERE id = $1 AND (refine_depth IS NULL OR refine_depth < $2 OR refine_budget < $3)
    RETURNING id
)

DELETE FROM store.refinement AS r
USING raised
WHERE r.campaign = raised.id AND r.fate = 'open';
