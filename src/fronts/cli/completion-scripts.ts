/** Made from the program's own definitions, so that they know every command, option and choice. */
import type { Argument, Command, Option } from 'commander';
import { quoted } from '../../host/shell-words.ts';

function optionsOf(command: Command): Option[] {
  const inherited = command.parent?.options.filter(({ required }) => required) ?? [];
  return [...command.createHelp().visibleOptions(command), ...inherited];
}

function pathKind(argument: Argument | undefined): 'folder' | 'file' | null {
  const name = argument?.name() ?? '';
  return name === 'dir' ? 'folder' : /path|file/.test(name) ? 'file' : null;
}

export function bashCompletion(program: Command): string {
  const all = [program, ...program.commands];
  const valued = new Map(
    all.flatMap(({ options }) => options.filter(({ required }) => required)).map((option) => [option.long, option]),
  );
  const values = [...valued].map(([flag, { argChoices = [] }]) => `    ${flag}) words='${argChoices.join(' ')}' ;;`);
  const cases = all.map((command) => {
    const [argument] = command.registeredArguments;
    const words = command === program ? program.commands.map((one) => one.name()) : (argument?.argChoices ?? []);
    const paths = { folder: '; paths=dirnames', file: '; paths=default', none: '' }[pathKind(argument) ?? 'none'];
    const flags = optionsOf(command).map(({ long }) => long);
    return `        '${command === program ? '' : command.name()}') flags='${flags.join(' ')}'; words='${words.join(' ')}'${paths} ;;`;
  });
  return `_entityfs() {
  local current=\${COMP_WORDS[COMP_CWORD]} command='' flags='' words='' paths='' at
  for ((at = 1; at < COMP_CWORD; at++)); do
    case \${COMP_WORDS[at]} in
      ${[...valued.keys()].join('|')}) ((at++)) ;;
      ${program.commands.map((command) => command.name()).join('|')}) command=\${COMP_WORDS[at]}; break ;;
    esac
  done
  case \${COMP_WORDS[COMP_CWORD - 1]} in
${values.join('\n')}
    *)
      case $command in
${cases.join('\n')}
      esac
      ;;
  esac
  if [[ $current == -* ]]; then
    words=$flags
  elif [[ -n $paths ]]; then
    compopt -o "$paths"
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}
complete -F _entityfs entityfs
`;
}

function zshOption({ long, description, required, argChoices }: Option): string {
  const value = required ? `:value:${argChoices === undefined ? ' ' : `(${argChoices.join(' ')})`}` : '';
  return quoted(`${long}${required ? '=' : ''}[${description.replace(/[[\]:\\]/g, '\\$&')}]${value}`);
}

function zshArgument(argument: Argument): string {
  const paths = { folder: '_files -/', file: '_files', none: ' ' }[pathKind(argument) ?? 'none'];
  const action = argument.argChoices === undefined ? paths : `(${argument.argChoices.join(' ')})`;
  return quoted(`${argument.variadic ? '*' : argument.required ? '' : ':'}:${argument.name()}:${action}`);
}

export function zshCompletion(program: Command): string {
  const cases = program.commands.map((command) => {
    const specs = [...optionsOf(command).map(zshOption), ...command.registeredArguments.map(zshArgument)];
    return `        ${command.name()}) _arguments ${specs.join(' ')} ;;`;
  });
  return `#compdef entityfs
_entityfs() {
  local context state state_descr line
  local -A opt_args
  local -a described=(
${program.commands.map((command) => `    ${quoted(`${command.name()}:${command.description()}`)}`).join('\n')}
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
