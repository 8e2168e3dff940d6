INSERT INTO store.mismatch (audit, partition_id, stored_verdict, audited_verdict, author, auditor)
VALUES ($1, $2, $3, $4, $5, $6);
