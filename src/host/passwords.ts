/** Takes the passwords out of any database URLs in a message or a line of the log. */
export function withoutPasswords(text: string): string {
  return text
    .replace(/(:\/\/[^\s:/@"]*):[^\s"]*@/g, '$1@')
    .replace(/\b((?:ssl)?password=)(?:'[^']*'|[^\s&"\\]*)/gi, '$1***');
}
