import { type Failure, UnmetCondition } from '../../model/failure.ts';

export function changedMeanwhile(how: string): Failure {
  return new UnmetCondition('conflict', `the draft has changed: ${how}`, 'Read its diff again, and decide from that.');
}
