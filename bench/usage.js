import { readdirSync, readFileSync } from 'node:fs';

/** In MB. `VmRSS` is the present resident size, and `VmHWM` its peak. */
export function memoryOf(pid, measure = 'VmRSS') {
  const [, kibibytes] = new RegExp(`${measure}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'));
  return (kibibytes * 1024) / 1e6;
}

/** In ms, of all threads of a process and of its children. */
export function processorTimeOf(pid) {
  let total = 0;
  for (const thread of readdirSync(`/proc/${pid}/task`)) {
    const numbers = (name) => readFileSync(`/proc/${pid}/task/${thread}/${name}`, 'utf8').match(/\d+/g) ?? [];
    total += numbers('schedstat')[0] / 1e6;
    for (const child of numbers('children')) total += processorTimeOf(child);
  }
  return total;
}
