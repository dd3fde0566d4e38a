# The repository that `entityfs init` makes: a small tracker with milestones, tasks, decisions and a status board.
configs:
  - type: Field
    key: verdict
    name: Verdict
    dataType: option
    options: [proposed, accepted, rejected]

  - type: Type
    key: Milestone
    description: A goal, and the tasks that lead to it.
    fields: [title, description, dueDate, {contains: {only: [Task]}}]
  - type: Type
    key: Task
    description: One piece of work.
    keyPattern: T-{n}
    fields:
      - title: {required: true}
      - status: {default: pending, only: [pending, active, complete]}
      - priority
      - dueDate
      - tags
      - description
      - partOf: {only: [Milestone]}
      - requires: {only: [Task]}
  - type: Type
    key: Decision
    description: A choice that was made, and why.
    fields: [title, {verdict: {default: proposed}}, description]

  - type: View
    key: task
    preamble: [key, status, priority, dueDate, tags, partOf, requires]
    viewContent: |
      # {title}

      {description}
  - type: View
    key: task-line
    viewFormat: line
    viewContent: "- {title} ({status})"
  - type: View
    key: milestone
    preamble: [key, dueDate]
    viewContent: |
      # {title}

      {description}

      ## Tasks

      {contains|view:task-line}
  - type: View
    key: decision
    preamble: [key, verdict]
    viewContent: |
      # {title}

      {description}

  - {type: Navigation, key: milestones, path: "milestones/{key}", where: {type: Milestone}, view: milestone}
  - {type: Navigation, key: tasks, path: "tasks/{title}", where: {type: Task}, view: task}
  - {type: Navigation, key: decisions, path: "decisions/{key}", where: {type: Decision}, view: decision}
  - {type: Navigation, key: board, path: "board/{status}/{title}", where: {type: Task}, view: task}

records:
  - type: Milestone
    key: first-steps
    title: First steps
    description: Get to know the drive. Each line below is a task, so editing a line edits that task, and a new line makes one.
  - type: Milestone
    key: make-it-yours
    title: Make it yours
    description: |-
      Shape the drive around your own work, then share it.

      Milestones and decisions are named by their key, a word without blanks. Saving `milestones/launch.md` makes a new one, which a task joins with `partOf: launch`.

  - type: Task
    key: welcome
    title: Start here
    status: active
    priority: p1
    tags: [tour]
    partOf: first-steps
    description: |-
      This file is not on your disk. It is a task in Postgres, rendered when you opened it. Save it with any editor, and what you changed becomes one transaction.

      The same task shows in three places, which always agree:

      - `tasks/Start here.md`
      - `board/`, in the folder of its status
      - `milestones/first-steps.md`, as one line

      Change the status at the top to `complete`, save, and look at the other two. Then `entityfs log` shows what you did, and `entityfs undo` takes it back.

      A save that cannot be accepted changes nothing and loses nothing: your text is kept beside the file as `.rejected`, with the reason in `.error`.
  - type: Task
    key: move
    title: Move a task across the board
    status: pending
    priority: p2
    tags: [tour]
    partOf: first-steps
    description: |-
      A folder of the board is a status, so moving a file sets it. A new name retitles the task.

      ```sh
      mv "board/pending/Move a task across the board.md" board/complete/
      ```
  - type: Task
    key: add
    title: Add a task of your own
    status: pending
    priority: p2
    tags: [tour]
    partOf: first-steps
    description: |-
      A new file is a new task, and its name is the title. `rm` deletes it again.

      ```sh
      echo "Twice a week is enough." > "tasks/Water the plants.md"
      ```
  - type: Task
    key: first-mount
    title: Mount the drive
    status: complete
    tags: [tour]
    partOf: first-steps
    description: Tasks behave as plain files, so `grep -r`, your editor and your file manager already work here.
  - type: Task
    key: reshape
    title: Add a folder for each tag
    status: pending
    priority: p3
    tags: [config]
    partOf: make-it-yours
    requires: [welcome]
    description: |-
      The fields, types, views and folders are files too, under `.binder/`. Save this as `.binder/navigation/by-tag.yaml`, and `by-tag/` appears:

      ```yaml
      path: by-tag/{tags}/{title}
      where: {type: Task}
      view: task
      ```
  - type: Task
    key: share
    title: Share the drive with your team
    status: pending
    priority: p3
    tags: [team]
    partOf: make-it-yours
    description: |-
      Everyone who mounts the same Postgres server sees each save at once, and edits that do not overlap are merged.

      ```sh
      entityfs init --db postgresql://db.example.com/team
      entityfs mount ~/team --db postgresql://db.example.com/team
      ```

  - type: Decision
    key: files-over-forms
    title: Keep the work in files
    verdict: accepted
    description: |-
      Editors, scripts and agents can all read and write files, so none of them needs a plugin.

      The database underneath adds what a folder lacks: checked fields, links that survive a rename, and the history of every change. Paths reach those too:

      ```sh
      ls .binder/search/status/     # links to the files that mention it
      cat .binder/entity/welcome    # a task by its key, whatever its title
      ls .binder/history/1/tasks/   # the tasks as they were at version 1
      ```
