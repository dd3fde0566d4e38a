/** Takes the passwords out of any database URLs in a text. It errs towards hiding, since a bad URL has no grammar. */
export function withoutPasswords(text: string): string {
  return text
    .replace(/(\b[a-z][a-z0-9+.-]*:\/\/[^\s:/@]*):\S*@/gi, '$1@')
    .replace(/\b((?:ssl)?password=)(?:'[^']*'|[^\s&"]*)/gi, '$1***');
}

/** A database URL as it may be shown and stored. Unlike in running text, a blank may be part of its password. */
export function shownUrl(url: string): string {
  return withoutPasswords(url.replaceAll(' ', '%20'));
}
