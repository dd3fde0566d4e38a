// Mounts a repository with a clock that stands still. SIGUSR2 moves it on by a day.
import { pino } from 'pino';
import { chooseDriver } from '../../../dist/drivers/choose.js';
import { Repository } from '../../../dist/repository/repository.js';
import { openStore } from '../../../dist/store/open.js';
import { Drive } from '../../../dist/vfs/drive.js';

const [name, mountPoint, localFolder, start] = process.argv.slice(2);
let time = Date.parse(start);
const timers = new Set();
const clock = {
  now: () => time,
  after(ms, work) {
    const timer = { due: time + ms, work };
    timers.add(timer);
    return () => void timers.delete(timer);
  },
};

const log = pino({ level: 'warn' });
const store = await openStore({ url: process.env.ENTITYFS_DB, repository: process.env.ENTITYFS_REPO, create: false });
const settings = { mountPoint, readOnly: false, log };
const { driver } = chooseDriver(name, { ...settings, source: 'by-hand', allowOther: false, trace: false });
const repository = new Repository(store, 'tester', clock.now);
const drive = await Drive.open({ ...settings, repository, localFolder, abilities: driver.abilities, clock });
await driver.mount(drive, () => process.exit());

process.on('SIGUSR2', async () => {
  time += 24 * 60 * 60 * 1000;
  for (const timer of Array.from(timers)) if (timer.due <= time && timers.delete(timer)) timer.work();
  await drive.settle();
  console.log(`it is ${new Date(time).toISOString()}`);
});
console.log('mounted');
