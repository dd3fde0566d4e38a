# `entityfs init --template team`: a tracker with people, linked folders and a review column. `init` adds the sharing config.
configs:
  - type: Field
    key: verdict
    name: Verdict
    dataType: option
    options: [proposed, accepted, rejected]
  - type: Field
    key: status
    name: Status
    dataType: option
    options: [draft, pending, active, review, paused, complete, cancelled]
  - type: Field
    key: assignee
    name: Assignee
    dataType: relation
    range: [Person]
  - type: Field
    key: notes
    name: Notes
    dataType: richtext
    richtextFormat: section
    sectionDepth: 2

  - type: Type
    key: Person
    description: Someone who takes tasks.
    fields: [{name: {required: true}}, description]
  - type: Type
    key: Milestone
    description: A goal, and the tasks that lead to it.
    fields: [title, description, dueDate, {contains: {only: [Task]}}, notes]
  - type: Type
    key: Task
    description: One piece of work.
    keyPattern: T-{n}
    fields:
      - title: {required: true}
      - status: {default: pending, only: [pending, active, review, complete]}
      - assignee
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
    preamble: [key, status, assignee, priority, dueDate, tags, partOf, requires]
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

      ## Notes

      {notes}
  - type: View
    key: decision
    preamble: [key, verdict]
    viewContent: |
      # {title}

      {description}
  - type: View
    key: person
    preamble: [key]
    viewContent: |
      # {name}

      {description}

  - {type: Navigation, key: milestones, path: "milestones/{title}", where: {type: Milestone}, view: milestone}
  - {type: Navigation, key: tasks, path: "tasks/{title}", where: {type: Task}, view: task}
  - {type: Navigation, key: decisions, path: "decisions/{title}", where: {type: Decision}, view: decision}
  - {type: Navigation, key: board, path: "board/{status}/{title}", where: {type: Task}, view: task, link: true}
  - type: Navigation
    key: people
    path: people/{name}
    where: {type: Person}
    view: person
    children:
      - {path: "{title}", where: {type: Task, assignee: "{parent.uid}"}, view: task, link: true}
  - type: Navigation
    key: unassigned
    path: unassigned/{title}
    where: {type: Task, assignee: {op: empty, value: true}}
    view: task
    link: true
  - type: Navigation
    key: overdue
    path: overdue/{title}
    where: {type: Task, dueDate: {op: lt, value: today}, status: {op: not, value: complete}}
    view: task
    link: true

records:
  - type: Person
    key: newcomer
    name: Newcomer
    description: Stands for you. Rename this file to your own name, and the folder of your tasks follows.
  - type: Person
    key: reviewer
    name: Reviewer
    description: Stands for a teammate. A new file in `people/` adds another.

  - type: Milestone
    key: first-steps
    title: First steps
    description: Get to know the drive. Each line below is a task, so editing a line edits that task, and a new line makes one.
  - type: Milestone
    key: make-it-yours
    title: Make it yours
    description: |-
      Shape the drive around your own work, then share it.

      Saving `milestones/Launch.md` makes a new milestone. A task joins it by its key, in `partOf`, or as a new line under Tasks.
    notes: Whatever you write below this heading stays with the milestone.

  - type: Task
    key: welcome
    title: Start here
    status: active
    assignee: newcomer
    priority: p1
    tags: [tour]
    partOf: first-steps
    description: |-
      This file is not on your disk. It is a task in Postgres, rendered when you opened it. Save it with any editor, and what you changed becomes one transaction.

      The same task shows in four places, which always agree:

      - `tasks/Start here.md`
      - `board/`, as a link in the folder of its status
      - `people/`, as a link in the folder of its assignee
      - `milestones/First steps.md`, as one line

      Change the status at the top to `complete`, save, and look at the others. Then `entityfs log` shows what you did, and `entityfs undo` takes it back.

      A save that cannot be accepted changes nothing and loses nothing: your text is kept beside the file as `.rejected`, with the reason in `.error`.
  - type: Task
    key: move
    title: Move a task across the board
    status: pending
    assignee: newcomer
    priority: p2
    tags: [tour]
    partOf: first-steps
    description: |-
      A folder of the board is a status, so moving a file sets it. A new name retitles the task.

      ```sh
      mv "board/pending/Move a task across the board.md" board/complete/
      ```

      The folders of people work the same way, and so does `unassigned/`:

      ```sh
      mv "unassigned/Add a task of your own.md" people/Reviewer/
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
    assignee: newcomer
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
      link: true
      ```
  - type: Task
    key: share
    title: Share the drive with your team
    status: review
    assignee: reviewer
    priority: p3
    tags: [team]
    partOf: make-it-yours
    description: |-
      Everyone who mounts the same Postgres server sees each save at once, and edits that do not overlap are merged. Pictures and other files that you put in the drive are shared too, except those that `.binder/sharing.yaml` keeps local.

      ```sh
      entityfs init --template team --db postgresql://db.example.com/team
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
