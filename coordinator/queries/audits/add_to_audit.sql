UPDATE store.audit
SET
    agreed = agreed + $2,
    undecided = undecided + $3,
    mismatches = mismatches + $4,
    by_same_worker = by_same_worker + $5
WHERE id = $1;
