/**
 * The SQL that checks deferred constraints as a commit would, and leaves each in its initial mode. `wereSet` says that
 * the application has changed their modes.
 *
 * PostgreSQL sets modes by name, and constraints of several tables may share one. It refuses to defer a name if one of
 * them cannot be deferred, so all are deferred, and those that start immediate are then named. That cannot tell two
 * deferrable constraints of one name apart. In such a schema the shared names keep their modes, and are checked in a
 * block that is rolled back.
 */
export function checkDeferred(wereSet: boolean): string {
  return `DO $$ DECLARE always_deferred text; never_deferred text; is_ambiguous boolean; BEGIN
  SELECT string_agg(name, ', ') FILTER (WHERE all_deferred), string_agg(name, ', ') FILTER (WHERE NOT some_deferred),
    bool_or(some_deferred AND some_immediate)
  INTO always_deferred, never_deferred, is_ambiguous
  FROM (
    SELECT format('%s.%I', connamespace::regnamespace, conname) AS name, bool_and(condeferred) AS all_deferred,
      bool_or(condeferred) AS some_deferred, bool_or(condeferrable AND NOT condeferred) AS some_immediate
    FROM pg_constraint WHERE conname IN (SELECT conname FROM pg_constraint WHERE condeferrable)
      AND has_schema_privilege(connamespace, 'USAGE') AND NOT pg_is_other_temp_schema(connamespace)
    GROUP BY connamespace, conname HAVING bool_or(condeferrable)
  ) names;
  IF is_ambiguous AND NOT ${wereSet} THEN
    IF always_deferred IS NOT NULL THEN
      EXECUTE 'SET CONSTRAINTS ' || always_deferred || ' IMMEDIATE';
      EXECUTE 'SET CONSTRAINTS ' || always_deferred || ' DEFERRED';
    END IF;
    BEGIN
      SET CONSTRAINTS ALL IMMEDIATE;
      RAISE SQLSTATE 'FG000';
    EXCEPTION WHEN SQLSTATE 'FG000' THEN NULL;
    END;
  ELSE
    SET CONSTRAINTS ALL IMMEDIATE;
    SET CONSTRAINTS ALL DEFERRED;
    IF never_deferred IS NOT NULL THEN EXECUTE 'SET CONSTRAINTS ' || never_deferred || ' IMMEDIATE'; END IF;
  END IF;
END $$`;
}
