/** What the report and the page of `tune` both write. */
import { STYLE } from './style.js';

const LONGEST_TITLE = 200;

/** A carriage return is escaped too, since HTML would read it as a line feed. */
export function escapeHtml(text: string): string {
  return text.replace(/[&<>"'\r]/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function titleHtml(text: string): string {
  const characters = Array.from(text);
  return escapeHtml(
    characters.length > LONGEST_TITLE ? `${characters.slice(0, LONGEST_TITLE).join('')}…` : text,
  );
}

/** A page that can make no request. It is headed `heading` and then `title`; all the arguments are HTML. */
export function htmlPage(heading: string, title: string, body: string, moreStyle: string = ''): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>${heading} ${title} · lowtree</title>
<style>${STYLE}${moreStyle}</style>
<h1>${heading} <bdi>${title}</bdi></h1>
${body}
</html>
`;
}

export type ComparedRow = [label: string, greedy: string, lowest: string];

/** Greedy's figures beside those of the tree that `name` names. */
export function comparisonTable(name: string, rows: ComparedRow[]): string {
  return `<table>
<tr><td><th scope="col" class="greedy">greedy<th scope="col" class="lowest">${name}
${rows.map(([label, greedy, lowest]) => `<tr><th scope="row">${label}<td>${greedy}<td>${lowest}`).join('\n')}
</table>`;
}
