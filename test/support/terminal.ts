/**
 * A script that runs a command on a terminal, and for each step waits until the screen has shown a pattern and then
 * types the keys. A step whose keys start with `!` runs them in a shell instead. It prints all that was shown, and ends
 * with the command's status.
 */
export function atTerminal(command: string, steps: readonly (readonly [pattern: string, keys: string])[]): string {
  return `python3 - <<'END'
import os, pty, re, subprocess, sys
pid, terminal = pty.fork()
if pid == 0: os.execvpe('sh', ['sh', '-c', ${JSON.stringify(command)}], {**os.environ, 'TERM': 'vt100', 'LINES': '24', 'COLUMNS': '160'})
def shown():
    try: data = os.read(terminal, 65536)
    except OSError: data = b''
    os.write(1, data)
    return data
for pattern, keys in ${JSON.stringify(steps)}:
    screen = b''
    while not re.search(pattern.encode(), screen):
        screen += shown() or sys.exit('the program ended before it showed ' + pattern)
    if keys.startswith('!'): subprocess.check_call(keys[1:], shell=True)
    else: os.write(terminal, os.path.expandvars(keys).encode())
while shown(): pass
sys.exit(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
END`;
}
