/** Gives a role the rights of a reader or a writer, in the place of those that it had. */
import pg from 'pg';
import { Failure } from '../../model/failure.ts';
import { type Run, statement } from '../connection/statement.ts';
import { TABLES, VIEWS, WRITER_RIGHTS } from '../read/trial.ts';
import type { Store } from '../store.ts';

export type Standing = 'reader' | 'writer';

export interface Granted {
  readonly statements: readonly string[];
  /** What the role can do beyond that, through another role or as a superuser. */
  readonly beyond: 'write' | 'change the past' | null;
}

export function grantRights(store: Store, role: string, standing: Standing, isDryRun = false): Promise<Granted> {
  return store.sit({ to: 'grant rights', isDryRun }, async ({ run }) => {
    await checkRole(run, role);
    const statements = statementsFor(pg.escapeIdentifier(store.name), pg.escapeIdentifier(role), standing);
    await run({ text: statements.join(';\n') });
    return { statements, beyond: await rightsBeyond(run, role, standing) };
  });
}

async function checkRole(run: Run, role: string): Promise<void> {
  const [row] = await run(
    statement(
      (bind) => `
        select oid = (select relowner from pg_class where oid = 'entityfs'::regclass) from pg_roles
        where rolname::text = ${bind.text(role)}`,
    ),
  );
  const quoted = JSON.stringify(role);
  if (row === undefined)
    throw new Failure('not-found', `there is no role ${quoted}`, 'Have an administrator create it (docs/team.md).');
  if (row[0] === 't') throw new Failure('invalid', `the role ${quoted} owns the repository`, 'Name another role.');
}

function statementsFor(schema: string, role: string, standing: Standing): string[] {
  const named = (tables: readonly string[]): string => tables.map((table) => `${schema}.${table}`).join(', ');
  const all = named([...TABLES, ...VIEWS, 'entities']);
  const needing = (right: string): string => named(TABLES.filter((table) => WRITER_RIGHTS[table]!.includes(right)));
  const writes = standing === 'writer' ? ['insert', 'update', 'delete'] : [];
  return [
    `revoke create on schema ${schema} from ${role}`,
    `revoke all on ${all} from ${role}`,
    `grant usage on schema ${schema} to ${role}`,
    `grant select on ${all} to ${role}`,
    ...writes.map((right) => `grant ${right} on ${needing(right)} to ${role}`),
  ];
}

async function rightsBeyond(run: Run, role: string, standing: Standing): Promise<Granted['beyond']> {
  const [[isUnguarded, writes] = []] = await run(
    statement(
      (bind) => `
        select bool_or(has_table_privilege(r.oid, t, 'truncate, trigger') or has_schema_privilege(r.oid, current_schema(), 'create')),
          bool_or(has_table_privilege(r.oid, t, 'insert'))
        from pg_roles r, unnest(${bind.texts(TABLES)}) t where pg_has_role(${bind.text(role)}::name, r.oid, 'member')`,
    ),
  );
  return isUnguarded === 't' ? 'change the past' : writes === 't' && standing === 'reader' ? 'write' : null;
}
