/** The path of a typed key from a tree's root to its leaf. */
import { compareArrays, fromHex } from '../../format/bytes.js';
import { encodeParts } from '../../format/composite-key.js';
import type { Key } from '../../format/datum.js';
import { KeyOrder } from '../../format/key-order.js';
import { encodeKey, parseNumber, typeMismatch } from '../../format/keys.js';
import type { Affinity } from '../../format/spec.js';
import type { GuideList, KeyRules } from '../drawing.js';
import { guideText } from './guide-text.js';

interface Guide {
  key: Uint8Array;
  level: number;
  repeated: boolean;
}

/** One page on the path. */
export interface Step {
  level: number;
  /** Among the pages of its level, from 0. */
  index: number;
  /** The guide word that is the key itself, where the path ends. */
  found?: string;
  /** The guides around the key, unless the page is the lowest that the report knows. Absent at a tree's edge. */
  between?: [string | undefined, string | undefined];
}

const NULL_TEXT = '\\N';

function fromBase64(text: string): Uint8Array {
  return Uint8Array.from(atob(text), (byte) => byte.charCodeAt(0));
}

/** For keys that are not all text: a blob or quoted text as in SQL, else a number if the column can have one. */
function readKey(typed: string, affinity: Affinity): Key {
  const [, isBlob, quoted] = /^(x)?'(.*)'$/is.exec(typed) ?? [];
  if (quoted !== undefined) return isBlob ? (fromHex(quoted) ?? typed) : quoted;
  return affinity === 'text' ? typed : (parseNumber(typed) ?? typed);
}

export class Router {
  private readonly order: KeyOrder;
  private readonly guides: Guide[];

  constructor(
    private readonly rules: KeyRules,
    private readonly list: GuideList,
  ) {
    this.order = new KeyOrder(rules.keyType, rules.collation, rules.parts, fromBase64(rules.foldTable));
    this.guides = list.guides.map(([key, level, repeated]) => ({
      key: fromBase64(key),
      level,
      repeated: repeated === 1,
    }));
  }

  /** `typed` is a key, or the first parts of one. */
  route(typed: string[]): Step[] {
    const { guides, list, rules } = this;
    const { before, hit } = this.locate(typed);
    const [left, right] = [guides.slice(0, before), guides.slice(before)];
    const text = (guide: Guide | undefined): string | undefined => guide && guideText(rules, guide.key);
    const steps: Step[] = [];
    for (let level = list.levels - 1; ; level--) {
      const page = { level, index: left.filter((guide) => guide.level > level).length };
      if (hit?.level === level) return [...steps, { ...page, found: text(hit) }];
      if (level === list.lowestLevel) return [...steps, page];
      const isHere = (guide: Guide): boolean => guide.level >= level;
      steps.push({ ...page, between: [text(left.findLast(isHere)), text(right.find(isHere))] });
    }
  }

  /** The stored key; or, for a type that the image cannot have, a number with the sign of its side. */
  private stored(typed: string[]): Uint8Array | number {
    const { keyType, affinity, parts } = this.rules;
    if (keyType === 'composite') {
      const given = typed.map((part, i) => (part === NULL_TEXT ? null : readKey(part, parts[i].affinity)));
      return encodeParts(given, parts.length);
    }
    const key = keyType === 'text' ? typed[0] : readKey(typed[0], affinity);
    return typeMismatch(key, keyType) || encodeKey(key, keyType);
  }

  /** How many guides lie before the key, and the guide word that is the key itself, if one is. */
  private locate(typed: string[]): { before: number; hit?: Guide } {
    const { guides, order, rules } = this;
    const stored = this.stored(typed);
    if (typeof stored === 'number') return { before: stored < 0 ? 0 : guides.length };
    const form = order.sortForm(stored);
    const compare = ({ key }: Guide): number =>
      rules.guides === 'form-prefix'
        ? compareArrays(key, form)
        : order.compareWithForm(key, 0, key.length, form, form.length);
    const first = guides.findIndex((guide) => compare(guide) >= 0);
    if (first < 0) return { before: guides.length };
    if (guides[first].repeated || compare(guides[first]) > 0) return { before: first };
    return rules.guides === 'word' ? { before: first, hit: guides[first] } : { before: first + 1 };
  }
}
