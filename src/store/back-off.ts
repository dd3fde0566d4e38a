import { setTimeout as sleep } from 'node:timers/promises';

const LONGEST_PAUSE_MS = 20;

/** A short pause of random length, so that writers who keep missing each other's commits fall out of step. */
export function backOff(attempt: number): Promise<void> {
  return sleep(Math.random() * Math.min(attempt, LONGEST_PAUSE_MS));
}
