import { execFileSync } from 'node:child_process';

/** Commands and mounts run from dist/, so it is brought up to date first. Type errors are left to the type checker. */
export function setup(): void {
  execFileSync('npm', ['run', '--silent', 'build', '--', '--noCheck'], { stdio: 'inherit' });
}
