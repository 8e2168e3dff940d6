INSERT INTO store.audit (campaign, seed, budget_sets) VALUES ($1, $2, $3) RETURNING id;
