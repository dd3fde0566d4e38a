/** Made from the program's own definitions, so that they know every command, option and choice. */
import type { Argument, Command, Option } from 'commander';
import { quoted } from '../../../host/shell-words.ts';

/** Their values, and the arguments of these commands, are names from the repository. */
const NAMING_OPTIONS = ['--type', '--order-by', '--fields', '--match', '--draft'];
const NAMING_COMMANDS = ['create', 'set', 'schema'];

function commandsOf(program: Command): Command[] {
  const visible = new Set(program.createHelp().visibleCommands(program));
  return program.commands.filter((command) => visible.has(command));
}

function optionsOf(command: Command): Option[] {
  const inherited = command.parent?.options.filter(({ required }) => required) ?? [];
  return [...command.createHelp().visibleOptions(command), ...inherited];
}

/** That of a draft, or those of a migration. */
function takesNames(argument: Argument): boolean {
  return /^names?$/.test(argument.name());
}

function pathKind(argument: Argument | undefined): 'folder' | 'file' | null {
  const name = argument?.name() ?? '';
  return name === 'dir' ? 'folder' : /path|file/.test(name) ? 'file' : null;
}

/**
 * Bash cuts words at = and :, and replaces only the last piece. What the repository offers is anyone's text, so it is
 * quoted, and never given to compgen, which would expand it.
 */
const BASH_NAMES = `_entityfs_names() {
  local -a typed=()
  local at word joins='' offer kept
  for ((at = 1; at <= COMP_CWORD; at++)); do
    word=\${COMP_WORDS[at]}
    if [[ $word == [=:] || (-n $joins && -n $word && $word != --*) ]]; then typed[-1]+=$word; else typed+=("$word"); fi
    joins=''
    [[ $word != [=:] || \${COMP_LINE-} == *"\${typed[-1]} "* ]] || joins=1
  done
  kept=\${typed[-1]}
  [[ $word == [=:] ]] || kept=\${kept%"$word"}
  COMPREPLY=()
  while IFS= read -r offer; do
    printf -v offer %q "\${offer#"$kept"}"
    COMPREPLY+=("\${offer//\\\\,/,}")
  done < <(printf '%s\\0' "\${typed[@]}" | entityfs offer-words 2>/dev/null)
  if [[ \${COMPREPLY[0]-} == *= ]]; then compopt -o nospace 2>/dev/null || true; fi
  ((\${#COMPREPLY[@]} > 0))
}`;

export function bashCompletion(program: Command): string {
  const all = [program, ...commandsOf(program)];
  const valued = new Map(
    all.flatMap(({ options }) => options.filter(({ required }) => required)).map((option) => [option.long, option]),
  );
  const values = [...valued].map(
    ([flag, { argChoices = [] }]) =>
      `    ${flag}) ${NAMING_OPTIONS.includes(flag!) ? 'names=1' : `words='${argChoices.join(' ')}'`} ;;`,
  );
  const cases = all.map((command) => {
    const [argument] = command.registeredArguments;
    const choices =
      command === program
        ? [commandsOf(program).map((one) => one.name())]
        : command.registeredArguments.map(({ argChoices = [] }) => argChoices);
    const words = choices.map((some) => `'${some.join(' ')}'`);
    const paths = { folder: '; paths=dirnames', file: '; paths=default', none: '' }[pathKind(argument) ?? 'none'];
    const flags = optionsOf(command).map(({ long }) => long);
    const isNaming = NAMING_COMMANDS.includes(command.name()) || command.registeredArguments.some(takesNames);
    const names = isNaming ? '; names=1' : '';
    return `        '${command === program ? '' : command.name()}') flags='${flags.join(' ')}'; choices=(${words.join(' ')})${paths}${names} ;;`;
  });
  return `${BASH_NAMES}
_entityfs() {
  local current=\${COMP_WORDS[COMP_CWORD]} command='' flags='' words='' paths='' names='' at operands=0
  local -a choices=()
  for ((at = 1; at < COMP_CWORD; at++)); do
    case \${COMP_WORDS[at]} in
      ${[...valued.values()].flatMap(({ long, short }) => [long, short ?? []].flat()).join('|')}) [[ \${COMP_WORDS[++at]} != = ]] || ((at++)) ;;
      =) ((at++)) ;;
      -*) ;;
      *) if [[ -z $command ]]; then command=\${COMP_WORDS[at]}; else ((++operands)); fi ;;
    esac
  done
  local previous=\${COMP_WORDS[COMP_CWORD - 1]}
  [[ $previous != = ]] || previous=\${COMP_WORDS[COMP_CWORD - 2]}
  case $previous in
${values.join('\n')}
    *)
      case $command in
${cases.join('\n')}
      esac
      words=\${choices[operands]-}
      ;;
  esac
  if [[ $current == -* ]]; then
    words=$flags
  elif [[ -n $names ]] && _entityfs_names; then
    return
  elif [[ -n $paths ]]; then
    compopt -o "$paths"
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}
complete -F _entityfs entityfs
`;
}

function zshOption({ long, description, required, argChoices }: Option): string {
  const action = NAMING_OPTIONS.includes(long!) ? '_entityfs_names' : argChoices ? `(${argChoices.join(' ')})` : ' ';
  const value = required ? `:value:${action}` : '';
  return quoted(`${long}${required ? '=' : ''}[${description.replace(/[[\]:\\]/g, '\\$&')}]${value}`);
}

function zshArgument(argument: Argument): string {
  const paths = { folder: '_files -/', file: '_files', none: ' ' }[pathKind(argument) ?? 'none'];
  const action = takesNames(argument)
    ? '_entityfs_names'
    : argument.argChoices === undefined
      ? paths
      : `(${argument.argChoices.join(' ')})`;
  return quoted(`${argument.variadic ? '*' : argument.required ? '' : ':'}:${argument.name()}:${action}`);
}

export function zshCompletion(program: Command): string {
  const cases = commandsOf(program).map((command) => {
    const operands = NAMING_COMMANDS.includes(command.name())
      ? [quoted(`*:name:${command.name() === 'set' ? '{_entityfs_names || _files}' : '_entityfs_names'}`)]
      : command.registeredArguments.map(zshArgument);
    const specs = [...optionsOf(command).map(zshOption), ...operands];
    return `        ${command.name()}) _arguments ${specs.join(' ')} ;;`;
  });
  return `#compdef entityfs
_entityfs_names() {
  local -a offers=(\${(f)"$(print -rN -- "\${(@Q)typed}" "\${(Q)IPREFIX}\${(Q)PREFIX}" | entityfs offer-words 2>/dev/null)"})
  offers=(\${offers#$IPREFIX})
  local found=1
  compadd -S '' -- \${(M)offers:#*=} && found=0
  compadd -- \${offers:#*=} && found=0
  return found
}
_entityfs() {
  local -a typed=("\${(@)words[2,CURRENT-1]}")
  local context state state_descr line
  local -A opt_args
  local -a described=(
${commandsOf(program)
  .map((command) => `    ${quoted(`${command.name()}:${command.description()}`)}`)
  .join('\n')}
  )
  _arguments ${optionsOf(program).map(zshOption).join(' ')} '1: :->command' '*:: :->arguments'
  case $state in
    command) _describe command described ;;
    arguments)
      case $words[1] in
${cases.join('\n')}
      esac
      ;;
  esac
}
if [[ $zsh_eval_context[-1] == loadautofunc ]]; then _entityfs "$@"; else compdef _entityfs entityfs; fi
`;
}
