/**
 * Of words that fold alike, a lookup finds all, so one for each article is enough. But readers put first the entries
 * that are spelled as the query is, and then those that differ from it only in case, and that must not be lost.
 */

export interface Spelling {
  text: string;
  article: number;
}

/** The first word of each article, and then any other whose lookup would not start with an article that has it. */
function firstsAndNeeded<T extends Spelling>(words: T[]): { kept: T[]; needed: T[] } {
  const articles = new Set<number>();
  const kept = words.filter(({ article }) => !articles.has(article) && articles.add(article));
  const exact = new Set(kept.map(({ text }) => text));
  const firstInAnyCase = new Map(
    kept.map(({ text, article }) => [text.toLowerCase(), article] as const).reverse(),
  );
  const all = new Set(words.map(({ text, article }) => `${article} ${text}`));
  const isNeeded = ({ text, article }: T): boolean => {
    const first = firstInAnyCase.get(text.toLowerCase());
    if (exact.has(text) || all.has(`${first ?? kept[0].article} ${text}`)) return false;
    exact.add(text);
    firstInAnyCase.set(text.toLowerCase(), first ?? article);
    return true;
  };
  // A word that is needed may come to rank above one that the first pass left out.
  const needed = [...words.filter(isNeeded), ...words.filter(isNeeded)];
  return { kept, needed };
}

/**
 * The words to keep, in order. The first article is found first by any spelling that no entry has, so one with several
 * may move there. Only if two articles need that place does the second keep more than one word.
 */
export function withoutRepeats<T extends Spelling>(words: T[]): T[] {
  let best = firstsAndNeeded(words);
  if (best.needed.length > 0) {
    const isMoved = ({ article }: T): boolean => article === best.needed[0].article;
    const moved = firstsAndNeeded([...words.filter(isMoved), ...words.filter((word) => !isMoved(word))]);
    if (moved.needed.length < best.needed.length) best = moved;
  }
  return [...best.kept, ...best.needed];
}
