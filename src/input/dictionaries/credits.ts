/** Finds the author and the licence in a dictionary's description of itself. What it gives is always a quotation. */

/** Credits come early, and a description may hold a whole book's preface. */
const SEARCHED_LENGTH = 1 << 16;
const MAX_LICENCE_PARAGRAPHS = 4;
const TERMS =
  /\b(licen[cs]ed?|lizenz|licencia|public domain|copyright|creative commons|CC[- ]BY|CC0|[AL]?GPL|GFDL|permission (is|to))|©/i;
/** Further on, a name is more likely that of a source or a contributor. */
const BYLINE_LENGTH = 2000;
/** A name of two to five capitalised words or initials, after "edited by", "Editor" or a title page's lone "by". */
const BYLINE =
  /(?:\b(?:[Ww]ritten|[Cc]reated|[Cc]ompiled|[Ee]dited) by|\bEditor|^[ \t]*by$)\s+((?:\p{Lu}(?:\.|[\p{L}'-]+) ){1,4}\p{Lu}[\p{L}'-]+)/mu;

/** What follows `Label:` on its line. */
function labelled(text: string, label: string): string | undefined {
  return new RegExp(`^[ \\t*]{0,16}(?:${label}) ?:[ \\t]*(\\S.*)`, 'im').exec(text)?.[1].trim();
}

function unwrapped(paragraph: string): string {
  return paragraph.trim().replace(/\s+/g, ' ');
}

function licenceIn(text: string): string | undefined {
  // FreeDict puts its terms, indented, under this heading.
  const section = /^Availability:[ \t]*\n((?:[ \t].*\n?|\n)+)/m.exec(text)?.[1];
  if (section?.trim()) return unwrapped(section);
  const paragraphs = text.split(/\n[ \t]*\n/).filter((paragraph) => TERMS.test(paragraph));
  return paragraphs.slice(0, MAX_LICENCE_PARAGRAPHS).map(unwrapped).join('\n') || undefined;
}

/** A copyright's holder is not taken, since it is often a publisher. */
function authorIn(text: string): string | undefined {
  const named =
    labelled(text, 'authors?|author\\(s\\)') ?? labelled(text, 'editors?') ?? labelled(text, 'maintainers?');
  // FreeDict writes "[up for grabs]" where there is nobody.
  if (named) return named.startsWith('[') ? undefined : named;
  return BYLINE.exec(text.slice(0, BYLINE_LENGTH))?.[1];
}

/** The metadata that is not empty, with what its `description` adds. */
export function withCredits(metadata: Map<string, string | undefined>): Record<string, string> {
  const text = (metadata.get('description') ?? '').slice(0, SEARCHED_LENGTH).replace(/\r\n?/g, '\n');
  const found = {
    author: authorIn(text),
    licence: licenceIn(text),
    version: labelled(text, 'edition'),
    date: labelled(text, 'publication date')?.replace(/\.$/, ''),
  };
  const all = new Map(metadata);
  for (const [name, value] of Object.entries(found)) if (!all.get(name)) all.set(name, value);
  // In an image, a NUL ends a text.
  const texts = [...all].map(([name, value]) => [name, value?.replaceAll('\0', '') ?? ''] as const);
  return Object.fromEntries(texts.filter(([, value]) => value !== ''));
}
