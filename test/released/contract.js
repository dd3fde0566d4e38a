// The calls whose outcome is promised, and how an outcome is written down.

/**
 * Scripts that run in this order in one folder. Of each, the exit status is promised, and its output: to the letter, or
 * with `--json` at its end the keys and their types. Prose may change, so it goes to /dev/null.
 */
export const CALLS = [
  'entityfs --version | grep -cE "^[0-9]+\\.[0-9]+\\.[0-9]+"',
  'entityfs help | grep -c "^Usage: entityfs"; entityfs log -h | grep -c "^Usage: entityfs log"',
  'entityfs frobnicate',
  'entityfs query --frobnicate',
  'entityfs init --template frobnicate',
  'entityfs mount',
  'entityfs query',
  'entityfs completion bash | bash -n; entityfs completion zsh | grep -c "^#compdef entityfs"',

  'entityfs init --template project >/dev/null',
  'entityfs init',
  'entityfs init --template blank --repo "$ENTITYFS_REPO-2" >/dev/null; entityfs query --json --repo "$ENTITYFS_REPO-2"',
  `url=$ENTITYFS_DB; ENTITYFS_DB=postgresql:///none?host=$PWD entityfs locate welcome --db "$url"`,
  `echo 'records: [{key: add, status: active, priority: null}]' | entityfs import - --author teammate >/dev/null`,
  `echo 'records: [{key: add, status: frobnicated}]' | entityfs import -`,
  `mkdir notes; printf -- '---\\nrows: 2\\n---\\nLeeks.\\n' >notes/leeks.md
   entityfs import notes --dry-run >/dev/null; entityfs import notes --type Plant --into garden >/dev/null`,
  `printf 'Prices\\nname|price|bought|titel\\nCaf\\xe9|1,250|03/04/2031|x\\n' >a.csv
   entityfs import a.csv --type Seed --separator '|' --encoding windows-1252 --header 2 --add-fields \\
     --decimal-mark comma --date-order day-first >/dev/null`,
  `printf 'name;price;bought\\nRye;1,250;03/04/2031\\n' >b.csv
   entityfs import b.csv --type Seed --decimal-mark point --date-order month-first >/dev/null`,
  `entityfs query --where '{type: Seed}' --order-by '!price' | grep -E '(name|price|bought|titel):'`,
  `entityfs query --where '{type: Task}' --order-by status --order-by '!key' --limit 3 | grep -E '^(-| ) key:'`,
  'entityfs query --json',
  `entityfs query --where '{type: ['`,

  'entityfs search Leeks',
  'entityfs search task --limit 1 | cut -d: -f1 | sort -u | wc -l',
  'entityfs search "Twice a week" --json',
  'entityfs search Leeks --json',
  'entityfs locate welcome --all | sed -E "s/:[0-9]+$/:LINE/"',
  'entityfs locate welcome --json',
  'entityfs locate welcome --all --json',
  'entityfs locate frobnicated',

  'entityfs undo 2 >/dev/null; entityfs undo --since 3 >/dev/null; entityfs undo --author teammate >/dev/null',
  'entityfs undo 999',
  'entityfs log --json',
  `entityfs log --since 1 --until 4 --limit 2 --json | grep -oE '"version": ?[0-9]+' | tr -d ' '`,
  `entityfs log add --author teammate --json | grep -oE '"version": ?[0-9]+' | tr -d ' '`,
  `entityfs log --until 1 --full | grep -q 'Twice a week is enough'`,

  'entityfs status --json',
  'entityfs mount drive --driver native >/dev/null; ls drive',
  `printf 'path: due/{dueDate}/{title}\\nwhere: {type: Task}\\n' >drive/.binder/navigation/due.yaml; ls -R drive/due >/dev/null
   echo Loose. >drive/loose.txt; sed -i 's/^rows: 2/rows: few/' drive/garden/leeks.md
   sed -i 's/^status: active/status: frobnicated/' 'drive/tasks/Start here.md' || entityfs status drive --json`,
  'entityfs status >/dev/null; entityfs log "drive/tasks/Start here.md" --json',
  'entityfs export all.jsonl.gz >/dev/null; zgrep -c loose.txt all.jsonl.gz; entityfs export - --no-loose | grep -c loose.txt',
  'entityfs import all.jsonl.gz --repo "$ENTITYFS_REPO-3" >/dev/null; entityfs locate add --repo "$ENTITYFS_REPO-3"',
  'entityfs doctor >/dev/null',
  'entityfs doctor notes >/dev/null',
  'entityfs mount notes',
  'cd drive; entityfs unmount "$PWD" 3<loose.txt',
  'entityfs unmount drive >/dev/null; ls drive',
  'entityfs unmount drive',
  'entityfs mount past --at 1 --driver portable >/dev/null; ls past; touch past/tasks/New.md',
  'entityfs status past --json',
  `kill -9 "$(entityfs status past --json | node -p 'JSON.parse(fs.readFileSync(0)).pid')"
   while ls past >/dev/null; do sleep 0.05; done; entityfs status --json`,
  `entityfs unmount past >/dev/null; entityfs mount front --foreground --read-only >/dev/null &
   until test -d front/tasks; do sleep 0.05; done
   touch front/tasks/New.md || echo refused; entityfs unmount front >/dev/null; wait $!`,
  'entityfs mount open --allow-other >/dev/null; findmnt -no OPTIONS open | grep -o allow_other; entityfs unmount open >/dev/null',

  `unset ENTITYFS_DB; entityfs db start >/dev/null; url=$(entityfs db url); echo "\${url%%:*}"
   entityfs init --db "$url" >/dev/null; entityfs db stop >/dev/null; entityfs query --db "$url" || echo stopped`,
];

export function outcomeOf(call, status, output) {
  return call.endsWith('--json') && output !== '' ? { status, json: typesIn(JSON.parse(output)) } : { status, output };
}

/** The types that each place in a JSON value has, such as `.changes[].key: "null string"`. */
function typesIn(json) {
  const types = new Map();
  function visit(place, value) {
    const type = value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value;
    types.set(place, new Set(types.get(place)).add(type));
    if (type === 'array') for (const member of value) visit(`${place}[]`, member);
    if (type === 'object') for (const [key, member] of Object.entries(value)) visit(`${place}.${key}`, member);
  }
  visit('', json);
  return Object.fromEntries([...types].map(([place, found]) => [place, [...found].toSorted().join(' ')]));
}

export function commandsIn(help) {
  return Array.from(help.matchAll(/^ {2}([a-z]+) /gm), ([, name]) => name).filter(
    (name) => !['help', 'entityfs'].includes(name),
  );
}

/** The flags, which of them take a value, and the choices of flags and arguments, such as `--driver=native`. */
export function wordsIn(help) {
  return help
    .replace(/\n {3,}/g, ' ')
    .split('\n')
    .flatMap((line) => {
      const [, name, value] = /^ {2}(?:-\w, )?([\w-]+)( [<[])?/.exec(line) ?? [];
      const choices = /\(choices: ("[^"]*"(?:, "[^"]*")*)/.exec(line)?.[1] ?? '';
      const isFlag = name?.startsWith('--');
      return [
        ...(isFlag ? [value ? `${name}=` : name] : []),
        ...JSON.parse(`[${choices}]`).map((choice) => (isFlag ? `${name}=${choice}` : choice)),
      ];
    });
}
