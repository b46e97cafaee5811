/** URLs in messages. */

const URL_START = /^[a-z][a-z\d+.-]+:\/\//i;

export function isUrl(text: string): boolean {
  return URL_START.test(text);
}

/**
 * A URL without its user and password; the user may itself be a token. One that does not parse, as when its password
 * has a bare slash, loses everything before its last @.
 */
export function withoutPassword(url: string): string {
  const start = /^\s*([a-z][a-z\d+.-]*:)?[/\\]*/i.exec(url)![0];
  if (!/:|\/\//.test(start)) return url;
  const rest = url.slice(start.length);
  const authority = /^[^/?#]*/.exec(rest)![0];
  const isHost = /(^|@)(\[[^\]]*\]|[^:@]*)(:\d+)?$/.test(authority);
  return start + rest.slice((isHost ? authority : rest).lastIndexOf('@') + 1);
}
