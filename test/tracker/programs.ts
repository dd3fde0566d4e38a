/** The processes that touch the mounts. Each has a session of its own, as programs in separate terminals do. */
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { CALL_TIMEOUT_MS } from '../support/run.ts';

export interface Answer {
  readonly text?: string;
  readonly error?: string;
}

export interface Program {
  call(name: string, path: string, argument?: string): Promise<Answer>;
}

export const EDITOR_SAVES = ['in place', 'temporary file', 'backup by rename', 'backup by copy'];
export const SHELL_SAVES = ['>', '| tee', '| cat >', '> tmp; mv'];

const SHELL_CALLS: Record<string, string> = {
  read: 'old=$(cat "$f") && printf "%s\\n" "$old"',
  rename: 'mv -T "$f" "$new"',
  '>': 'printf %s "$new" > "$f"',
  '| tee': 'printf %s "$new" | tee "$f" > /dev/null',
  '| cat >': 'printf %s "$new" | cat > "$f"',
  '> tmp; mv': 'printf %s "$new" > "$f.$$.tmp" && { mv "$f.$$.tmp" "$f" || ! rm "$f.$$.tmp"; }',
  '>>': 'printf %s "$new" >> "$f"',
  'sed -i': 'sed -i "$new" "$f"',
};

export function startEditor(): Program {
  const ask = startAnswering('python3', ['-I', '-S', fileURLToPath(new URL('editor.py', import.meta.url))]);
  return { call: async (...call) => JSON.parse((await ask(JSON.stringify(call), /^\{/))[0]) };
}

export function startShell(): Program {
  const ask = startAnswering('bash', ['--norc']);
  return {
    async call(name, path, argument = '') {
      const script = `f='${path}' new='${argument}'; { ${SHELL_CALLS[name]}; } 2>&1; echo "status $?"`;
      const lines = await ask(script, /^status \d+$/);
      const status = lines.pop();
      return status === 'status 0' ? { text: `${lines.join('\n')}\n` } : { error: `${status}: ${lines.join(' ')}` };
    },
  };
}

/** Gives a function that sends a request, and collects the lines up to the one that ends the answer. */
function startAnswering(program: string, args: readonly string[]) {
  const child = spawn(program, args, { cwd: '/', detached: true, stdio: ['pipe', 'pipe', 'inherit'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  async function linesUpTo(last: RegExp): Promise<string[]> {
    const { done, value } = await output.next();
    if (done) throw new Error(`${program} has ended`);
    return last.test(value) ? [value] : [value, ...(await linesUpTo(last))];
  }
  return (request: string, last: RegExp): Promise<string[]> => {
    child.stdin.write(`${request}\n`);
    return inTime(linesUpTo(last), request);
  };
}

export function inTime<T>(work: Promise<T>, what: string, timeout = CALL_TIMEOUT_MS): Promise<T> {
  let timer: NodeJS.Timeout;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`timed out after ${timeout} ms: ${what}`)), timeout);
  });
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}
