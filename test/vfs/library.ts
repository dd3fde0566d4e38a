/** A repository unlike a tracker: embedded entities, sections, relations with attributes, nested YAML and lists. */
export const LIBRARY = `
configs:
  - {type: Field, key: year, dataType: integer}
  - {type: Field, key: role, dataType: option, options: [author, editor]}
  - {type: Field, key: state, dataType: option, options: [unread, done]}
  - {type: Field, key: shelf, dataType: relation, range: [Shelf]}
  - {type: Field, key: books, dataType: relation, allowMultiple: true, inverseOf: shelf, range: [Book]}
  - {type: Field, key: people, dataType: relation, allowMultiple: true, range: [Person], attributes: [role]}
  - {type: Field, key: chapters, dataType: relation, allowMultiple: true, range: [Chapter]}
  - {type: Type, key: Person, fields: [name]}
  - {type: Type, key: Chapter, fields: [title]}
  - {type: Type, key: Shelf, fields: [title, books]}
  - {type: Type, key: Book, fields: [{title: {required: true}}, {state: {default: unread}}]}
  - {type: View, key: chapter, viewFormat: section, viewContent: "### {title}\\n\\n{description}"}
  - {type: View, key: row, viewFormat: line, viewContent: "- {title} ({year})"}
  - type: View
    key: book
    preamble: [key, year, dueDate, people]
    viewContent: "# {title}\\n\\n{description}\\n\\n## Chapters\\n\\n{chapters|view:chapter}"
  - type: View
    key: shelf-page
    viewContent: "## Unread\\n\\n{books|where:state=unread|view:row}\\n\\n## Done\\n\\n{books|where:state=done|view:row}"
  - {type: Navigation, key: book-pages, path: "books/{title}", where: {type: Book}, view: book}
  - {type: Navigation, key: shelf-pages, path: "shelves/{key}", where: {type: Shelf}, view: shelf-page}
  - {type: Navigation, key: cards, path: "cards/{key}", where: {type: Book}, includes: {title: true, shelf: {title: true}}}
  - {type: Navigation, key: credits, path: "credits/{key}", where: {type: Book}, includes: {title: true, people: {key: true, name: true}}}
  - {type: Navigation, key: stock, path: "stock/{key}", where: {type: Shelf}, includes: {books: {key: true, title: true}}}
  - {type: Navigation, key: names, path: "names/{key}", where: {type: Book}, includes: {people: {key: true}}}
  - {type: Navigation, key: everyone, path: everyone, query: {filters: {type: Person}}}
records:
  - {type: Person, key: ann, name: Ann}
  - {type: Person, key: bob, name: Bob}
  - {type: Shelf, key: hall, title: Hall}
  - {type: Chapter, key: sand, title: Sand, description: Dry.}
  - {type: Chapter, key: spice, title: Spice, description: Hot.}
  - {type: Book, key: dune, title: Dune, year: 1965, shelf: hall, people: [ann], description: A desert., chapters: [sand, spice]}
  - {type: Book, key: emma, title: Emma, year: 1815, shelf: hall}
`;
