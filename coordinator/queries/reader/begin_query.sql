-- Once a statement has run, the transaction can no longer be made writable.
SET LOCAL transaction_read_only = on;
SET LOCAL statement_timeout = '60s';
SET LOCAL idle_in_transaction_session_timeout = '60s';
SET LOCAL jit = off;
SET LOCAL extra_float_digits = 2;
SELECT 1;
