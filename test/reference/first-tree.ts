import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const FILES = {
  'a.md': '---\ntitle: Apples # as typed\nstock: 3\n---\n\nKeep them cool.\n',
  'b.md': 'Beans need a pole.\n\nSow them in May.\n',
  'x.txt': 'Not Markdown.\n',
  'p.png': '\x89PNG\r\n\x1a\n\0\0\xff',
  'one/b.md': 'Caf\xe9 in Latin-1.\n',
  '.dot/a.md': 'In a dot folder.\n',
  'one/a.md': '---\r\ntitle: "Apricots"\r\nsoil:\r\n  ph: 7\r\n---\r\nThey flower early.\r\n',
  'one/x.txt': 'Beside a note.\n',
  'one/two/c.md': '# Cherries\n\n- net them\n- pick them\n',
};

/** Makes the folder from which every sequence starts. */
export function writeFirstTree(folder: string): void {
  for (const [path, text] of Object.entries(FILES)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text, 'latin1');
  }
  mkdirSync(join(folder, 'two'));
  symlinkSync('b.md', join(folder, 'link'));
}
