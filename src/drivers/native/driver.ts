import type { Filesystem } from '../../vfs/filesystem.ts';
import { commonMountOptions, type Driver, type DriverOptions } from '../driver.ts';
import { errno, errnoOf } from '../errno.ts';
import { type Addon, Operation, type Payload, RequestAt } from './addon.ts';
import { Answers } from './answers.ts';
import { dispatch, type Dispatching } from './dispatch.ts';
import { Notifications } from './kernel.ts';
import { repliesOf } from './replies.ts';

export function nativeDriver(addon: Addon, options: DriverOptions): Driver {
  const { request } = addon;
  const notifications = new Notifications(addon);
  const answers = new Answers(addon, options.log);
  const seesOpens = !options.readOnly;
  const report = (error: unknown): void => void errnoOf(error, options.log);
  let closing = false;

  function mount(filesystem: Filesystem, onEnded: () => void): Promise<void> {
    const to: Dispatching = { addon, filesystem, answers, replies: repliesOf(addon, filesystem, report), seesOpens };

    function forget(): void {
      try {
        filesystem.forget(request[RequestAt.node]!, request[RequestAt.a]!);
      } catch (error) {
        report(error);
      }
    }

    function answer(first: Payload, second: Payload): void {
      const slot = request[RequestAt.slot]!;
      try {
        if (closing) addon.replyStatus(slot, errno.EIO);
        else dispatch(to, first, second);
      } catch (error) {
        answers.fail(slot, error);
      }
    }

    return new Promise((resolve, reject) => {
      function onRequest(first: Payload, second: Payload): void {
        switch (request[RequestAt.operation]) {
          // These two wait a turn: libfuse is still at work on the message, and what follows may close the session.
          case Operation.init:
            return void setImmediate(resolve);
          case Operation.ended:
            reject(new Error('the kernel ended the connection'));
            return void setImmediate(onEnded);
          case Operation.interrupt:
            return answers.interrupt(request[RequestAt.slot]!);
          case Operation.forget:
            return forget();
          default:
            return answer(first, second);
        }
      }
      // Without opens there are no handles to hold a lock, so the kernel keeps locks to itself.
      addon.mount(options.mountPoint, commonMountOptions(options).join(), seesOpens, onRequest, (ticket) =>
        notifications.notified(ticket),
      );
    });
  }

  async function close(): Promise<void> {
    closing = true;
    answers.abandonAll();
    await notifications.finish();
    await new Promise(setImmediate);
    addon.close();
  }

  const writtenFiles = async (pid: number, device = '0:0'): Promise<string[]> =>
    (await addon.writtenFiles(pid, ...device.split(':').map(Number))).split('\0').slice(0, -1);
  const abilities = { kernel: notifications, seesOpens, writtenFiles };
  return { name: 'native', abilities, mount, close };
}
