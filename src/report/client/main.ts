/** Runs in the report: highlights a typed key's path through each tree. Keys enter the page only as text nodes. */
import { formatCount } from '../../messages.js';
import { BOX_HEIGHT, LABEL_HEIGHT, levelName, pageBox, type ReportData } from '../drawing.js';
import { Router, type Step } from './route.js';

function guide(text: string | undefined, otherwise: string = ''): Node | string {
  if (text === undefined) return otherwise;
  const code = document.createElement('code');
  code.textContent = text;
  return code;
}

function outcome({ level, found, between }: Step): (Node | string)[] {
  if (found !== undefined) return [': found, as the guide ', guide(found)];
  if (between) return [': between ', guide(between[0], 'the start'), ' and ', guide(between[1], 'the end')];
  return level === 0 ? [] : ['; its guides are too many for this report'];
}

function shape(name: string, attributes: Record<string, number>): SVGElement {
  const element = document.createElementNS('http://www.w3.org/2000/svg', name);
  for (const [attribute, value] of Object.entries(attributes)) element.setAttribute(attribute, String(value));
  return element;
}

function highlight(section: HTMLElement, levels: number, steps: Step[]): void {
  const [path, list] = [section.querySelector('.path')!, section.querySelector('ol')!];
  path.replaceChildren();
  list.replaceChildren();
  let above: { x1: number; y1: number } | undefined;
  for (const step of steps) {
    const { level, index } = step;
    const { top, pages } = section.querySelector<SVGElement>(`[data-level="${level}"]`)!.dataset;
    const { x, width } = pageBox(index, Number(pages));
    const y = Number(top) + LABEL_HEIGHT;
    if (above) path.append(shape('line', { ...above, x2: x + width / 2, y2: y }));
    path.append(shape('rect', { x, y, width, height: BOX_HEIGHT }));
    above = { x1: x + width / 2, y1: y + BOX_HEIGHT };
    const page = `${levelName(level, levels)}, page ${formatCount(index + 1)} of ${formatCount(Number(pages))}`;
    list.appendChild(document.createElement('li')).append(page, ...outcome(step));
  }
}

const { rules, trees } = JSON.parse(document.getElementById('data')!.textContent) as ReportData;
const inputs = Array.from(document.querySelectorAll('input'));
for (const [id, list] of Object.entries(trees)) {
  const router = new Router(rules, list);
  document.addEventListener('input', () => {
    const texts = inputs.map((input) => input.value);
    const typed = texts.slice(0, texts.findLastIndex((text) => text !== '') + 1);
    highlight(document.getElementById(id)!, list.levels, typed.length > 0 ? router.route(typed) : []);
  });
}
