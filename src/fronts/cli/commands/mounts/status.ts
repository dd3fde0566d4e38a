import type { Command } from 'commander';
import type { MountStatus } from '../../../../host/mounts/status.ts';
import { Failure } from '../../../../model/failure.ts';
import { examples } from '../../arguments.ts';
import { counted, printJson, printLines } from '../../terminal.ts';

const MAX_LISTED = 20;

export function addStatus(program: Command): void {
  program
    .command('status')
    .description('show the mounts, their refused saves, loose files and skipped entities')
    .argument('[dir]', 'a mount, or a path in one')
    .option('--json', 'print JSON')
    .option('--check', 'exit with 1 on a refusal, an outage, or a Markdown file that fits no navigation item')
    .addHelpText('after', examples('entityfs status', 'entityfs status ~/entityfs --json'))
    .action(status);
}

async function status(
  dir: string | undefined,
  flags: { readonly json?: boolean; readonly check?: boolean },
): Promise<void> {
  const { faultsOf, statusAround } = await import('../../../../host/mounts/status.ts');
  const { home, mounts, here } = await statusAround(dir);
  if (flags.json) await printJson({ ...here, home, mounts });
  else if (mounts.length === 0) await printLines(['Nothing is mounted. Try: entityfs mount ~/entityfs']);
  else await printLines(mounts.flatMap((mount) => ['', mount.mountPoint, ...details(mount)]).slice(1));
  const [first, ...more] = flags.check ? mounts.flatMap(faultsOf) : [];
  if (first !== undefined)
    throw new Failure(
      'setup',
      more.length > 0 ? `${first}, and ${more.length} more` : first,
      'The status tells how to mend each.',
    );
}

function details(mount: MountStatus): string[] {
  const trouble = mount.problem === undefined ? [] : section('problem', [mount.problem, mount.remedy ?? '']);
  if (mount.state === 'stale') return trouble;
  const manner = mount.at !== null ? ', a past version' : mount.readOnly ? ', read-only' : '';
  const facts = [
    ...section('repository', [mount.repository + manner]),
    ...section('draft', mount.draft === null ? [] : [mount.draft]),
    ...section('database', [mount.database]),
    ...section('driver', [`${mount.driver}, pid ${mount.pid}`]),
    ...section('log', [mount.log]),
  ];
  if (mount.state === 'not-answering') return [...facts, ...trouble];

  const { renders, queries, cacheBytes } = mount.counters;
  const cached = `${counted(Math.ceil(cacheBytes / 1024), 'KiB', 'KiB')} cached`;
  const skipped = mount.skipped.map(
    ({ item, field, count }) => `${item}: ${counted(count, 'entity', 'entities')} without ${field}`,
  );
  return [
    ...facts,
    ...section('version', [String(mount.version)]),
    ...section('counters', [`${counted(renders, 'render')}, ${counted(queries, 'query', 'queries')}, ${cached}`]),
    ...section(
      'refused',
      mount.refused.map(({ path, cause }) => `${path}: ${cause}`),
    ),
    ...section('waiting', mount.waiting ?? []),
    ...section('loose files', mount.loose),
    ...section('skipped', skipped),
    ...section('warnings', mount.warnings),
    ...trouble,
  ];
}

function section(label: string, lines: readonly string[]): string[] {
  const more = lines.length > MAX_LISTED ? [`and ${lines.length - MAX_LISTED} more; --json lists all`] : [];
  return [...lines.slice(0, MAX_LISTED), ...more].map((line, at) => `  ${(at === 0 ? label : '').padEnd(13)}${line}`);
}
