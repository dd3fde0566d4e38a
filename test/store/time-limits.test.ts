import { spawn } from 'node:child_process';
import dns from 'node:dns';
import { once } from 'node:events';
import { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { patientSocket } from '../../src/store/connection/socket.ts';
import { freshRepositoryName, openTestStore, sql, testDatabaseUrl } from '../support/postgres.ts';
import { create } from './records.ts';

it('an import outlasts the transaction_timeout of its role', async ({ skip }) => {
  const known = await sql(`select from pg_settings where name = 'transaction_timeout'`);
  skip(known.length === 0, 'Postgres has transaction_timeout since version 17: see make test-matrix');
  const [role, url] = [freshRepositoryName(), new URL(testDatabaseUrl())];
  const { name } = await openTestStore();
  await sql(`create role ${role} login superuser; alter role ${role} set transaction_timeout = '1s'`);
  url.searchParams.set('user', role);
  const cutOff = expect(sql('select pg_sleep(5)', url.href)).rejects.toThrow('transaction timeout');

  const store = await openTestStore({ url: url.href, repository: name });
  await store.batch(async (batch) => {
    await batch.begin({ author: 'importer' });
    await sleep(1300);
    await batch.write([create('late')]);
  });
  await cutOff;
  expect((await store.head()).version).toBe(1);
});

/** While the queue of the first address is full the kernel drops a caller's packet, which is sent again after a second. */
const SLOW_AND_QUICK = `
import socket, sys
slow = socket.create_server(('127.0.0.1', 0), backlog=0)
port = slow.getsockname()[1]
quick = socket.create_server(('127.0.0.2', port))
filler = socket.create_connection(('127.0.0.1', port))
print(port, flush=True)
sys.stdin.readline()
taken = slow.accept()
sys.stdin.read()`;

it('an address that takes a second to answer is waited for, where Node would pass on to the next', async () => {
  const server = spawn('python3', ['-c', SLOW_AND_QUICK]);
  onTestFinished(() => void server.kill());
  const port = Number(await once(server.stdout, 'data'));
  const addresses = ['127.0.0.1', '127.0.0.2'].map((address) => ({ address, family: 4 }));
  const lookup = vi
    .spyOn(dns, 'lookup')
    .mockImplementation((_host, _options, done) => process.nextTick(done, null, addresses));
  onTestFinished(() => lookup.mockRestore());
  const reached = async (socket) => {
    onTestFinished(() => void socket.destroy());
    await once(socket.connect(port, 'database.test'), 'connect');
    return socket.remoteAddress;
  };

  const patient = reached(patientSocket());
  expect(await reached(new Socket())).toBe('127.0.0.2');
  server.stdin.write('\n');
  expect(await patient).toBe('127.0.0.1');
});
