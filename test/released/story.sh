# What the fixtures hold. make-fixtures.js runs this in an empty folder, where `entityfs` is the released command.

teammate() { echo "$1" | entityfs import - --author teammate; }

mkdir -p garden/beds/north garden/sheds/tools garden/fallow garden/.obsidian
printf -- '---\ntitle: Beans # climbing\nrows: 2\nsown: 2031-05-02\nsoil:\n  ph: 6.5\n  feed: [ash, compost]\n---\n\nThey need a pole.\n' >garden/beds/beans.md
printf -- '\xef\xbb\xbf---\r\ntitle: "Leeks"\r\nrows: 3\r\n---\r\nEarth them up.' >garden/beds/north/leeks.md
printf -- '+++\ntitle = "Plan"\n[extra]\nyear = 2031\n+++\nRotate the beds.\n' >garden/plan.md
printf '\xff\xfeO\0l\0d\0 \0\xe9\0\n\0' >garden/utf-16.md
echo 'Turn it in spring.' >garden/compost.md
echo 'The roof leaks.' >garden/sheds/roof.md
printf -- '---\nrows: 1\n---\nOil the handle.\n' >garden/sheds/tools/spade.md
printf '\x89PNG\r\n\x1a\n\0\xff' >garden/beds/sketch.png
echo 'Under the pot.' >garden/sheds/key.txt
echo 'Twine.' >garden/shopping.txt
echo '{}' >garden/.obsidian/app.json
ln -s beds/beans.md garden/favourite
find garden -exec touch -h -d 2020-01-01T00:00:00Z {} +

entityfs init
entityfs import garden --type Plant
entityfs mount drive
entityfs mount second
echo 'Only at the second place.' >second/scratch.txt
entityfs unmount second
cd drive

# Saved text that is not the plain rendering.
printf -- '\xef\xbb\xbf---\r\n# Asked for twice.\r\nstatus:   "active" # since Monday\r\nkey: gate\r\npartOf: first-steps\r\n---\r\n# Mend the gate\r\n\r\nThe *hinge* is loose.' >'tasks/Mend the gate.md'
printf -- '---\nkey: fence\nstatus: pending\npriority: p3\n---\n\n# Paint the fence\n\nTwo coats.\n' >'tasks/Paint the fence.md'
echo 'Before the frost.' >'tasks/Drain the hose.md'
printf 'path: by-tag/{tags}/{title}\nwhere: {type: Task} # every task\nview: task\n' >.binder/navigation/by-tag.yaml

# A move, a deletion that stays, and one that is undone.
mv 'board/pending/Move a task across the board.md' board/complete/
rm decisions/files-over-forms.md
entityfs status >/dev/null
rm 'tasks/Start here.md'
entityfs undo

# A save with a warning.
sed -i 's/^rows: 3/rows: several/' garden/beds/north/leeks.md

# A refusal that a later save ends, so its text is put away.
printf -- '---\nstatus: frobnicated\n---\n' | dd of='tasks/Paint the fence.md' status=none 2>/dev/null && exit 1
sed -i 's/^Two coats\./Two coats. Stir first./' 'tasks/Paint the fence.md'

# A conflict over the status. The teammate's priority is in neither the refused text nor its base.
python3 - <<'PYTHON'
import errno, os, subprocess
path = "tasks/Paint the fence.md"
with open(path) as file:
    text = file.read()
change = b"records: [{key: fence, status: complete, priority: p1}]"
subprocess.run(["node", os.environ["ENTITYFS_BIN"], "import", "-", "--author", "teammate"], input=change, check=True)
try:
    with open(path, "w") as file:
        file.write(text.replace("pending", "active").replace("Two coats", "Three coats"))
except OSError as error:
    assert error.errno == errno.EBADMSG
else:
    raise SystemExit("the save was not refused")
PYTHON
teammate 'records: [{key: fence, dueDate: 2031-06-01}]'

mkdir .trash
mv 'tasks/Drain the hose.md' .trash/
entityfs status >/dev/null
mv garden/sheds .trash/

# Loose files: new ones, and an imported one that is changed in the drive.
printf '#!/bin/sh\nls tasks\n' >tasks/list.sh
chmod 755 tasks/list.sh
mkdir .empty
echo 'And labels.' >>garden/shopping.txt
