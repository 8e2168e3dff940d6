-- A crash may lose the last few commits, but each one whole: their work is simply done again.
-- Transactions that an operator waits for turn synchronous commits back on.
SET synchronous_commit = off;
-- A coordinator that freezes must not keep its locks.
SET idle_in_transaction_session_timeout = '15s';
SET jit = off;
-- A server may be set to round the numbers that it prints.
SET extra_float_digits = 2;
SET client_min_messages = warning;
