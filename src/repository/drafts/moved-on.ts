import type { Failure } from '../../model/failure.ts';
import { UnmetCondition } from '../change/entities.ts';

export function changedMeanwhile(how: string): Failure {
  return new UnmetCondition('conflict', `the draft has changed: ${how}`, 'Read its diff again, and decide from that.');
}
