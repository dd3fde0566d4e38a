/** Which of the files that fit no item are shared, as `.binder/sharing.yaml` says. */
import ignore from 'ignore';
import type { Operation } from '../../model/change.ts';
import { membersOf } from '../../model/entity.ts';
import type { Config } from '../../model/schema/schema.ts';

/** Dot names, packages, and the swap, backup and download files of editors and browsers. */
const LOCAL_BY_DEFAULT = [
  ...'.* node_modules'.split(' '),
  ...String.raw`*~ *.swp *.swo *.bak *.orig *.tmp *.save \#*# ~$* *___jb_tmp___ *___jb_old___`.split(' '),
  ...'*.crdownload *.part *.download'.split(' '),
];
/** These are this machine's, whatever the config says. The last two are where macOS keeps what a drive has no place for. */
const ALWAYS_LOCAL = /^\.binder(?:\/|$)|\.(?:rejected|error)$|(?:^|\/)(?:\._[^/]*|\.DS_Store)$/;

export const START_SHARING: Operation = {
  kind: 'create',
  space: 'config',
  type: 'Sharing',
  literal: true,
  values: new Map([['local', LOCAL_BY_DEFAULT]]),
};

export interface Sharing {
  /** In gitignore's syntax. */
  readonly patterns: readonly string[];
  isLocal(path: string, isFolder: boolean): boolean;
}

export const DEFAULT_SHARING = sharingBy(LOCAL_BY_DEFAULT);

const known = new WeakMap<Config, Sharing | null>();

/** Null for a repository that shares nothing, and so has no attachments. */
export function sharingOf(config: Config): Sharing | null {
  if (!known.has(config)) {
    const entity = config.entities.find(({ type }) => type === 'Sharing');
    known.set(config, entity ? sharingBy(membersOf(entity.fields['local']).map(String)) : null);
  }
  return known.get(config)!;
}

export function sharingBy(patterns: readonly string[]): Sharing {
  const lines = patterns.flatMap((pattern) => pattern.split('\n'));
  let [rules, asked] = [ignore(), Infinity];
  return {
    patterns,
    isLocal(path, isFolder) {
      // The library remembers every path that it is asked about.
      if (++asked > 10_000) [rules, asked] = [ignore({ ignorecase: false, allowRelativePaths: true }).add(lines), 0];
      return path !== '' && (ALWAYS_LOCAL.test(path) || rules.ignores(isFolder ? `${path}/` : path));
    },
  };
}
