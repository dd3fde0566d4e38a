/** The ways in which programs save, as scripts. Those of graphical editors replay their calls. */
import { atTerminal } from '../support/terminal.ts';

// Each replaces $OLD by $NEW in the file $F of the working folder. $SRC is the wanted text, outside the mount.
const vim = (program, settings) =>
  `${program} -Nu NONE -i NONE -es -c 'set bsk= ${settings}' -c "%s/$OLD/$NEW/" -c wq "$F" <<< cquit`;
export const python = (code) =>
  `python3 - <<'END'\nimport os, shutil, tempfile\nF = os.environ['F']\ntext = open(os.environ['SRC'], 'rb').read()\n${code}\nEND`;
const writeAndSync = `d = os.open(F, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o644); os.write(d, text)`;

export const TOOLS = {
  vim: vim('vim', ''),
  'vim, backup by renaming': vim('vim', 'bkc=no'),
  'vim, backup by copying': vim('vim', 'bkc=yes'),
  neovim: vim('nvim', 'fsync'),
  emacs: `emacs -Q --batch --eval '(setq backup-enable-predicate (lambda (_) t) write-region-inhibit-fsync nil)' "$F" \\
    --eval "(progn (search-forward \\"$OLD\\") (replace-match \\"$NEW\\" t))" -f save-buffer`,
  nano: atTerminal('nano "$F"', [
    ['(?s)(?=.*Exit)(?=.*status)', '\x1c'],
    ['to replace', '$OLD\r'],
    ['with', '$NEW\r'],
    ['instance', 'a'],
    ['occurrence', '\x0f'],
    ['Name to Write', '\r'],
    ['Wrote|Error writing', '\x18n'],
  ]),
  ed: `printf '%s\\n' ",s/$OLD/$NEW/" w | ed -s "$F"`,
  'sed -i': `sed -i "s/$OLD/$NEW/" "$F"`,
  'sed -i.bak': `sed -i.bak "s/$OLD/$NEW/" "$F"`,
  'perl -i': `perl -i -pe "s/$OLD/$NEW/" "$F"`,
  'perl -i.bak': `perl -i.bak -pe "s/$OLD/$NEW/" "$F"`,
  'a redirection': `text=$(sed "s/$OLD/$NEW/" "$F"); echo "$text" > "$F"`,
  'a redirection with a duplicate closed midway': `{ printf '%s\\n' "$(head -n 2 "$SRC")"; echo x >&2; printf '%s\\n' "$(tail -n +3 "$SRC")"; } > "$F"`,
  'a redirection of several programs': `{ head -n 2 "$SRC"; tail -n +3 "$SRC"; } > "$F"`,
  tee: `tee "$F" < "$SRC"`,
  sponge: `sed "s/$OLD/$NEW/" "$F" | sponge "$F"`,
  cp: `cp "$SRC" "$F"`,
  'cp -a': `cp -a "$SRC" "$F"`,
  'mv from another filesystem': `mv "$SRC" "$F"`,
  install: `install -m644 "$SRC" "$F"`,
  rsync: `rsync -aI "$SRC" "$F"`,
  'rsync --inplace': `rsync -aI --inplace "$SRC" "$F"`,
  patch: `(diff -u "$F" "$SRC" || true) > "$SRC.diff"; patch "$F" "$SRC.diff"`,
  'git checkout': `export GIT_DIR="$SRC.git" GIT_WORK_TREE=.; git init -q
    git update-index --add --cacheinfo "100644,$(git hash-object -w "$SRC"),$F"; git checkout -- "$F"`,
  'gio save': `gio save "$F" < "$SRC"`,
  'gio save with a backup': `gio save -b "$F" < "$SRC"`,
  'gio copy': `gio copy "$SRC" "$F"`,
  'Python, in place': python(`with open(F, 'wb') as file: file.write(text)`),
  'Python, by a temporary file': python(`
with tempfile.NamedTemporaryFile(dir='.', delete=False) as file: file.write(text)
try: os.replace(file.name, F)
except OSError: os.unlink(file.name); raise`),
  'a temporary file that ends in .md': python(`
with tempfile.NamedTemporaryFile(dir='.', suffix='.md', delete=False) as file: file.write(text)
try: os.replace(file.name, F)
except OSError: os.unlink(file.name); raise`),
  'Node, on three threads': `node -e 'fs.promises.writeFile(process.env.F, fs.readFileSync(process.env.SRC))'`,
  'the calls of write-file-atomic': `node -e '(async ({ F, SRC }, { open, chmod, chown, rename, unlink } = fs.promises) => {
    const temporary = F + ".2837465", file = await open(temporary, "w");
    await file.write(fs.readFileSync(SRC)); await file.sync(); await file.close();
    await chown(temporary, process.getuid(), process.getgid()); await chmod(temporary, 0o644);
    await rename(temporary, F).catch(async (error) => { await unlink(temporary); throw error; });
  })(process.env)'`,
  'the calls of Kate': python(`open('.' + F + '.kate-swp', 'w').close()
try:
    with open(F, 'wb') as file: file.write(text)
finally: os.unlink('.' + F + '.kate-swp')`),
  'the calls of Dolphin and Thunar': python(`
with open(F + '.part', 'wb') as file: file.write(text)
try: os.rename(F + '.part', F)
except OSError: os.unlink(F + '.part'); raise`),
  'the calls of VS Code': python(`${writeAndSync}
try: os.fdatasync(d)
except OSError: pass
os.close(d)`),
  'the calls of JetBrains editors': python(`shutil.copyfile(F, F + '~')
try:
    with open(os.open(F, os.O_WRONLY | os.O_TRUNC | os.O_SYNC), 'wb', buffering=0) as file: file.write(text)
except OSError: shutil.copyfile(F + '~', F); raise
finally: os.unlink(F + '~')`),
  'the calls of old JetBrains editors': python(`
with open(F + '___jb_tmp___', 'wb') as file: file.write(text)
os.rename(F, F + '___jb_old___')
try: os.rename(F + '___jb_tmp___', F)
except OSError: os.unlink(F + '___jb_tmp___'); os.rename(F + '___jb_old___', F); raise
os.unlink(F + '___jb_old___')`),
  'the calls of Helix': python(`os.rename(F, F + 'Xy12.bck'); ${writeAndSync}
try: os.fsync(d)
except OSError: os.rename(F + 'Xy12.bck', F); raise
os.close(d); os.unlink(F + 'Xy12.bck')`),
  'the calls of Zed': python(`${writeAndSync}\nos._exit(0)`),
  'the calls of QSaveFile': python(`
try: os.open('.', os.O_TMPFILE | os.O_RDWR); raise SystemExit('O_TMPFILE was accepted')
except OSError as error: assert error.errno == 95, error
d = os.open(F + '.AbCdEf', os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600); os.write(d, text); os.fdatasync(d); os.close(d)
try: os.rename(F + '.AbCdEf', F)
except OSError: os.unlink(F + '.AbCdEf'); raise`),
  'the calls of LibreOffice': python(`open('.~lock.' + F + '#', 'w').close()
with open('lu1234.tmp', 'wb') as file: file.write(text)
try:
    os.rename('lu1234.tmp', F); os.chown(F, os.getuid(), os.getgid()); os.chmod(F, 0o644)
    d = os.open(F, os.O_RDWR); os.lockf(d, os.F_LOCK, 0); os.fsync(d); os.close(d)
except OSError: os.unlink('lu1234.tmp'); raise
finally: os.unlink('.~lock.' + F + '#')`),
};

const EDIT_ONLY = /^(?:n?e?o?vim|emacs|nano|ed$|sed|perl|patch|sponge|a redirection$)|JetBrains|Helix/;

/** Each makes the new file $F from $SRC. */
export const CREATORS = {
  ...Object.fromEntries(Object.entries(TOOLS).filter(([name]) => !EDIT_ONLY.test(name))),
  vim: `vim -Nu NONE -i NONE -es -c 'set bsk=' -c "r $SRC" -c wq "$F" <<< cquit`,
  neovim: `nvim -Nu NONE -i NONE -es -c 'set bsk=' -c "r $SRC" -c wq "$F" <<< cquit`,
  emacs: `emacs -Q --batch "$F" --insert "$SRC" -f save-buffer`,
  ed: `printf '%s\\n' "r $SRC" "w $F" | ed -s`,
  sponge: `sponge "$F" < "$SRC"`,
  patch: `(diff -u /dev/null "$SRC" || true) | patch "$F"`,
  'the calls of Nautilus, then an editor': `touch 'Untitled Document'; mv 'Untitled Document' "$F"; cp "$SRC" "$F"`,
  'the calls of Obsidian': `: > Untitled.md; mv Untitled.md "$F"; cp "$SRC" "$F"`,
};
