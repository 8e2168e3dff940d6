-- Makes the read-only role, and lets it see the views over our tables and nothing else. The
-- password is read here, on the server, so that no logged statement holds it.
DO $$
DECLARE
    reader store.reader := (SELECT r FROM store.reader AS r);
    original text := current_setting('role');
    -- CREATEROLE is not inherited: a member must become the role that has it.
    creator text := (
        SELECT rolname FROM pg_roles
        WHERE (rolsuper OR rolcreaterole) AND pg_has_role(session_user, oid, 'MEMBER')
        ORDER BY rolname <> current_user, rolsuper, rolname LIMIT 1
    );
    setting text;
    shown regclass;
BEGIN
    IF NOT EXISTS (SELECT 1 FROM pg_roles WHERE rolname = reader.role_name) THEN
        PERFORM set_config('role', coalesce(creator, original), TRUE);
        EXECUTE format('CREATE ROLE %I LOGIN CONNECTION LIMIT 32 PASSWORD %L',
            reader.role_name, reader.secret);
        FOREACH setting IN ARRAY ARRAY[
            'default_transaction_read_only = on', 'statement_timeout = 60000',
            'idle_in_transaction_session_timeout = 60000', 'jit = off'
        ] LOOP
            EXECUTE format('ALTER ROLE %I SET %s', reader.role_name, setting);
        END LOOP;
    END IF;
    -- Only needed where the role cannot log in, so a refusal can wait until then.
    IF NOT pg_has_role(session_user, reader.role_name, 'USAGE') THEN
        BEGIN
            PERFORM set_config('role', coalesce(creator, original), TRUE);
            EXECUTE format('GRANT %I TO %I', reader.role_name, session_user);
        EXCEPTION WHEN insufficient_privilege THEN NULL;
        END;
    END IF;
    PERFORM set_config('role', original, TRUE);
    EXECUTE format('GRANT CONNECT ON DATABASE %I TO %I', current_database(), reader.role_name);
    EXECUTE format('GRANT USAGE ON SCHEMA store, public TO %I', reader.role_name);
    FOR shown IN
        WITH RECURSIVE ours (oid) AS (
            SELECT oid FROM pg_class WHERE relnamespace = 'store'::regnamespace
            UNION
            SELECT w.ev_class FROM ours
            JOIN pg_depend AS d ON d.refobjid = ours.oid AND d.classid = 'pg_rewrite'::regclass
            JOIN pg_rewrite AS w ON w.oid = d.objid
        )
        SELECT c.oid FROM ours JOIN pg_class AS c USING (oid)
        WHERE c.relkind = 'v' AND c.relnamespace = 'public'::regnamespace
            AND (pg_get_userbyid(c.relowner) = current_user
                OR c.relowner = (SELECT nspowner FROM pg_namespace WHERE nspname = 'store'))
    LOOP
        EXECUTE format('GRANT SELECT ON %s TO %I', shown, reader.role_name);
    END LOOP;
EXCEPTION WHEN OTHERS THEN
    -- The original error quotes its statement, password and all.
    RAISE EXCEPTION USING MESSAGE = SQLERRM, ERRCODE = SQLSTATE;
END
$$;
