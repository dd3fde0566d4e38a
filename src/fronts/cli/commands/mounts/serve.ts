import type { Command } from 'commander';
import type { ServeFlags } from '../../../webdav/serve.ts';
import { examples } from '../../arguments.ts';
import { printLines, tell } from '../../terminal.ts';

export function addServe(program: Command): void {
  program
    .command('serve')
    .description('serve the drive over WebDAV, for macOS, Windows and machines without FUSE')
    .option('--listen <host:port>', 'any address but a loopback one needs TLS', '127.0.0.1:4918')
    .option('--read-only', 'refuse all changes')
    .option('--tls-cert <file>', 'the certificate, as PEM')
    .option('--tls-key <file>', 'its private key, as PEM')
    .addHelpText('after', examples('entityfs serve --db postgresql://db.example.com/team'))
    .action((_, command: Command) => run(command.optsWithGlobals()));
}

async function run(flags: ServeFlags): Promise<void> {
  const { serveWebdav } = await import('../../../webdav/serve.ts');
  const { howToMount } = await import('../../../webdav/how-to-mount.ts');
  const { url, notices } = await serveWebdav(flags);
  await printLines([url, ...howToMount(url)]);
  for (const notice of notices) tell(notice);
}
