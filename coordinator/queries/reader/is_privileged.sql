-- Whether this login could reach the server's files, or give itself a role that can. With $1, it
-- asks that of the current role, which a confined statement cannot leave.
SELECT count(*) > 0 AS privileged
FROM pg_roles
WHERE pg_has_role(CASE WHEN $1 THEN current_user ELSE session_user END, oid, 'MEMBER') AND (
    rolsuper OR rolcreaterole OR rolreplication OR rolname IN (
        'pg_read_server_files', 'pg_write_server_files', 'pg_execute_server_program'
    )
);
