-- A crash may lose the last few commits, but each one whole: their work is simply done again.
-- Transactions that an operator waits for turn synchronous commits back on.
SET synchronous_commit = off;
-- A coordinator that freezes must not keep its locks.
SET idle_in_transaction_session_timeout = '15s';
SET jit = off;
SET client_min_messages = warning;
