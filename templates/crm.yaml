# Clients with their contacts, deals and meetings. docs/models.md builds the same from a blank repository.
configs:
  - {type: Field, key: client, dataType: relation, range: [Client], onDelete: restrict}
  - {type: Field, key: contacts, dataType: relation, allowMultiple: true, inverseOf: client, range: [Contact]}
  - {type: Field, key: deals, dataType: relation, allowMultiple: true, inverseOf: client, range: [Deal]}
  - {type: Field, key: attendees, dataType: relation, allowMultiple: true, range: [Contact]}
  - {type: Field, key: meetings, dataType: relation, allowMultiple: true, inverseOf: attendees, range: [Meeting]}
  - {type: Field, key: industry, dataType: plaintext}
  - {type: Field, key: email, dataType: plaintext, unique: true}
  - {type: Field, key: stage, dataType: option, options: [lead, proposal, won, lost]}
  - {type: Field, key: amount, dataType: decimal}
  - {type: Field, key: closeDate, dataType: date}
  - {type: Field, key: date, dataType: date}

  - {type: Type, key: Client, fields: [{name: {required: true}}, industry, description, contacts, deals]}
  - {type: Type, key: Contact, fields: [{name: {required: true}}, client, email, description, meetings]}
  - type: Type
    key: Deal
    keyPattern: D-{n}
    fields:
      - title: {required: true}
      - client: {required: true}
      - stage: {default: lead}
      - amount
      - closeDate: {required: true, when: {stage: won}}
      - description
  - {type: Type, key: Meeting, fields: [{title: {required: true}}, {date: {required: true}}, attendees, description]}

  - {type: View, key: deal-line, viewFormat: line, viewContent: "- {title} ({stage}): {amount}"}
  - type: View
    key: client-page
    preamble: [key, industry]
    viewContent: |
      # {name}

      {description}

      ## Open deals

      Worth {deals|where:stage!=won AND stage!=lost|sum:amount|format:#,##0.00} in all.

      {deals|where:stage=lead OR stage=proposal|orderBy:!amount|view:deal-line}

      ## Last won

      {deals|where:stage=won|orderBy:!closeDate|limit:5|view:deal-line}
  - type: View
    key: contact
    preamble: [key, client, email]
    viewContent: |
      # {name}

      {description}

      ## Meetings

      {meetings|count} so far. The last: {meetings|max:date}
  - type: View
    key: deal
    preamble: [key, client, stage, amount, closeDate]
    viewContent: |
      # {title}

      {description}
  - type: View
    key: meeting
    preamble: [date, attendees]
    viewContent: |
      # {title}

      {description}

  - {type: Navigation, key: clients, path: "clients/{name}", where: {type: Client}, view: client-page}
  - {type: Navigation, key: people, path: "contacts/{name}", where: {type: Contact}, view: contact}
  - {type: Navigation, key: pipeline, path: "deals/{stage}/{title}", where: {type: Deal}, view: deal}
  - {type: Navigation, key: diary, path: "meetings/{date|month}/{title}", where: {type: Meeting}, view: meeting}
  - type: Navigation
    key: open-deals
    path: open-deals
    query:
      filters: {type: Deal, stage: [lead, proposal]}
      groupBy: client.name
      totals: [count, "sum:amount"]
  - type: Navigation
    key: not-met
    path: not-met-for-30-days/{name}
    where: {type: Contact, meetings: {$none: {date: {gte: today-30d, lte: today}}}}
    view: contact

records:
  - {type: Client, key: harbour, name: Harbour Line, industry: shipping}
  - {type: Client, key: mill, name: Old Mill, industry: food}
  - {type: Contact, key: buyer, name: Harbour buyer, client: harbour}
  - {type: Contact, key: owner, name: Mill owner, client: mill}
  - {type: Deal, title: Audit, client: harbour, stage: proposal, amount: 1200.10}
  - {type: Deal, title: Rollout, client: harbour, amount: 8000.20}
  - {type: Deal, title: Training, client: mill, stage: won, amount: 950, closeDate: 2025-03-14}
  - {type: Meeting, title: First visit, date: 2025-03-03, attendees: [owner]}
