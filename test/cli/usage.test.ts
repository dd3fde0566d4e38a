import { describe, expect, it } from 'vitest';
import { sandbox } from '../support/mount.ts';

describe('calling the command', () => {
  it('gives every command a help with an example', async () => {
    const box = sandbox();
    const commands = [...(await box.ok(['--help'])).split('Commands:')[1].matchAll(/^ {2}([a-z]+) [[<]?/gm)]
      .map(([, name]) => name)
      .filter((name) => name !== 'help' && name !== 'entityfs');
    expect(commands).toEqual(expect.arrayContaining(['init', 'mount', 'log', 'doctor']));
    for (const help of await Promise.all(commands.map((name) => box.ok([name, '--help'])))) {
      expect(help).toMatch(/\nExamples?:\n {2}.*entityfs /);
    }
  });

  it.each([
    [['mout'], /unknown command 'mout'\nDid you mean mount\?/],
    [['mount'], /missing required argument 'dir'/],
    [['mount', 'x', '--driver', 'fast'], /native, portable/],
    [['query', '--limit', '-1'], /whole number/],
    [['query', '--db', ''], /empty/],
    [['undo', '3', '--since', '1'], /exclude each other/],
    [['search', 'word', '--jsn'], /unknown option '--jsn'/],
    [['query', '--bd=postgresql://me:hunter2@localhost/x'], /postgresql:\/\/me@localhost/],
  ])('answers the wrong call %j with two lines and status 2', async (args, cause) => {
    const { code, stdout, stderr } = await sandbox().cli(args);
    expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
    expect(stderr).toMatch(/^entityfs: .+\n.+\n$/);
    expect(stderr).toMatch(cause);
  });

  it('answers a failure with its cause, its remedy and status 1', async () => {
    const { code, stdout, stderr } = await sandbox().cli(['query']);
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
    expect(stderr).toMatch(/^entityfs: there is no repository .+\n.*entityfs init.*\n$/);
  });
});

describe('completion', () => {
  it('completes commands, options and choices in bash', async () => {
    const offers = await sandbox().run(`
      source <(entityfs completion bash)
      offer() { COMP_WORDS=(entityfs "$@"); COMP_CWORD=$#; _entityfs || true; echo "\${COMPREPLY[*]}"; }
      offer un
      offer --repo log mount --re
      offer mount --driver ''
      offer db st`);
    expect(offers).toBe('unmount undo\n--read-only --repo\nnative portable\nstart stop\n');
  });

  it('completes commands, options and choices in zsh', async () => {
    const box = sandbox();
    await box.run('entityfs completion zsh > _entityfs');
    const typing = `
      zmodload zsh/zpty
      zpty shell zsh -f -i
      zpty -w shell 'fpath=($PWD $fpath); autoload compinit; compinit -u -D; entityfs() { print -r -- "$*" > called; exit }'
      zpty -w shell $'entityfs mou\\t--dri\\tpor\\t'
      while zpty -r shell line; do :; done
      cat called`;
    expect(await box.run('zsh -f -c "$TYPING"', { env: { TYPING: typing, TERM: 'xterm' } })).toBe(
      'mount --driver=portable\n',
    );
  });
});
