import { readdirSync, readFileSync } from 'node:fs';

/** In MB. `VmRSS` is the present resident size, and `VmHWM` its peak. */
export function memoryOf(pid: number, measure: 'VmRSS' | 'VmHWM' = 'VmRSS'): number {
  const [, kibibytes] = new RegExp(`${measure}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))!;
  return (Number(kibibytes) * 1024) / 1e6;
}

/** In ms, of all threads of a process and of its children. */
export function processorTimeOf(pid: number): number {
  let total = 0;
  for (const thread of readdirSync(`/proc/${pid}/task`)) {
    const numbers = (name: string) =>
      (readFileSync(`/proc/${pid}/task/${thread}/${name}`, 'utf8').match(/\d+/g) ?? []).map(Number);
    total += numbers('schedstat')[0]! / 1e6;
    for (const child of numbers('children')) total += processorTimeOf(child);
  }
  return total;
}
