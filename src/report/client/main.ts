/** Runs in the report: lights up a typed key's path through both trees. Keys enter the page only as text nodes. */
import { KeyOrder } from '../../format/key-order.js';
import { decodeKey, encodeKey, typeMismatch, withAffinity } from '../../format/keys.js';
import { toHex } from '../../format/bytes.js';
import { RawText } from '../../format/datum.js';
import {
  BOX_HEIGHT,
  count,
  type GuideList,
  LABEL_HEIGHT,
  levelName,
  pageBox,
  type ReportData,
} from '../drawing.js';

interface Guide {
  key: Uint8Array;
  level: number;
  repeated: boolean;
}

const data = JSON.parse(document.getElementById('data')!.textContent) as ReportData;
const order = new KeyOrder(data.keyType, data.collation);
const LONGEST_SHOWN = 80;

function decodeGuides({ guides }: GuideList): Guide[] {
  return guides.map(([key, level, repeated]) => ({
    key: Uint8Array.from(atob(key), (byte) => byte.charCodeAt(0)),
    level,
    repeated: repeated === 1,
  }));
}

function shown(guide: Guide | undefined, otherwise: string): Node | string {
  if (!guide) return otherwise;
  const key = decodeKey(data.keyType, guide.key, 0, guide.key.length);
  const text =
    key instanceof RawText
      ? new TextDecoder().decode(key.bytes)
      : key instanceof Uint8Array
        ? `x'${toHex(key)}'`
        : String(key);
  const code = document.createElement('code');
  code.textContent = text.length > LONGEST_SHOWN ? `${text.slice(0, LONGEST_SHOWN)}…` : text;
  return code;
}

/** How many guides lie before the typed key, and the guide word that is the key itself, if one is. */
function locate(guides: Guide[], typed: string): { before: number; hit?: Guide } {
  const key = withAffinity(typed, data.affinity);
  const mismatch = typeMismatch(key, data.keyType);
  if (mismatch !== 0) return { before: mismatch < 0 ? 0 : guides.length };
  const bytes = encodeKey(key, data.keyType);
  const first = guides.findIndex((guide) => order.compareKeys(guide.key, bytes) >= 0);
  if (first < 0) return { before: guides.length };
  if (guides[first].repeated || order.compareKeys(guides[first].key, bytes) > 0) return { before: first };
  return data.words ? { before: first, hit: guides[first] } : { before: first + 1 };
}

function shape(name: string, attributes: Record<string, number>): SVGElement {
  const element = document.createElementNS('http://www.w3.org/2000/svg', name);
  for (const [attribute, value] of Object.entries(attributes)) element.setAttribute(attribute, String(value));
  return element;
}

function light(section: HTMLElement, list: GuideList, guides: Guide[], typed: string): void {
  const [path, steps] = [section.querySelector('.path')!, section.querySelector('ol')!];
  path.replaceChildren();
  steps.replaceChildren();
  if (typed === '') return;
  const step = (...parts: (Node | string)[]): void =>
    steps.appendChild(document.createElement('li')).append(...parts);
  const { before, hit } = locate(guides, typed);
  const [left, right] = [guides.slice(0, before), guides.slice(before)];

  let above: { x1: number; y1: number } | undefined;
  for (let level = list.levels - 1; level >= list.lowestLevel; level--) {
    const { top, pages } = section.querySelector<SVGElement>(`[data-level="${level}"]`)!.dataset;
    const index = left.filter((guide) => guide.level > level).length;
    const { x, width } = pageBox(index, Number(pages));
    const y = Number(top) + LABEL_HEIGHT;
    if (above) path.append(shape('line', { ...above, x2: x + width / 2, y2: y }));
    path.append(shape('rect', { x, y, width, height: BOX_HEIGHT }));
    above = { x1: x + width / 2, y1: y + BOX_HEIGHT };

    const page = `${levelName(level, list.levels)}, page ${count(index + 1)} of ${count(Number(pages))}`;
    if (hit?.level === level) return step(`${page}: found, as the guide `, shown(hit, ''));
    if (level === list.lowestLevel)
      return step(level === 0 ? page : `${page}; its guides are too many for this report`);
    const isHere = (guide: Guide): boolean => guide.level >= level;
    step(
      `${page}: between `,
      shown(left.findLast(isHere), 'the start'),
      ' and ',
      shown(right.find(isHere), 'the end'),
    );
  }
}

const input = document.getElementById('key') as HTMLInputElement;
for (const side of ['greedy', 'lowest'] as const) {
  const guides = decodeGuides(data[side]);
  input.addEventListener('input', () =>
    light(document.getElementById(side)!, data[side], guides, input.value),
  );
}
