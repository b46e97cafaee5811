/** The report's HTML. The title is the only text of the user's in it: keys travel in base64. */
import { readFileSync } from 'node:fs';
import type { Tree } from '../layout/model.js';
import { lengthsChart, levelsChart } from './charts.js';
import { count, counted, type ReportData } from './drawing.js';
import { STYLE } from './style.js';
import { guideLengths, guideList, type Subject } from './subject.js';
import { treePicture } from './tree-picture.js';

/** The bundle of client/main.ts. */
const SCRIPT = new URL('../../dist/report/client.js', import.meta.url);

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function side(subject: Subject, id: 'greedy' | 'lowest', name: string, tree: Tree): string {
  const { costs, header, model } = subject;
  const pages = costs.imagePages(header.pageSize, tree);
  return `<section id="${id}" class="${id}">
<h2>${name}: ${counted(tree.length, 'level')}</h2>
<p>${counted(pages, 'page')} in all, ${count(pages * header.pageSize)} bytes</p>
${treePicture(model, tree, Math.max(subject.tree.length, subject.greedy.length))}
<ol aria-live="polite"></ol>
</section>`;
}

export function renderReport(subject: Subject): string {
  const { header, tree, greedy, curve } = subject;
  const { keyType, collation, affinity, pageSize } = header;
  const words = header.guides === 'word';
  const data: ReportData = {
    keyType,
    collation,
    affinity,
    words,
    greedy: guideList(subject, greedy),
    lowest: guideList(subject, tree),
  };
  const title = escapeHtml(subject.title);
  const proven = curve.some((point) => point.pageSize === pageSize && point.fewestLevels === tree.length);
  const verdict =
    tree.length < greedy.length ? `where greedy needs ${greedy.length}` : 'and greedy was already as low';
  const legend = '<b class="greedy">greedy</b> and the <b class="lowest">minimum</b>';

  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>${title} · lowtree</title>
<style>${STYLE}</style>
<h1>${title}: ${counted(tree.length, 'level')}, ${verdict}</h1>
<p>${counted(header.entries, 'entry', 'entries')} in pages of ${count(pageSize)} bytes, under guide ${words ? 'words' : 'prefixes'}.
Each level is one page read on every lookup. Pages are shaded up to their fill.</p>
<label>Follow a key<input id="key" type="text" autocomplete="off" spellcheck="false" placeholder="Type a key to light up its path"></label>
<div class="pair">
${side(subject, 'greedy', 'Greedy', greedy)}
${side(subject, 'lowest', proven ? 'Minimum' : 'This layout', tree)}
<section>
<h2>Guide lengths</h2>
<p>Percent of guides by bytes, for ${legend}</p>
${lengthsChart(guideLengths(subject, greedy), guideLengths(subject, tree))}
</section>
<section>
<h2>Levels against page size</h2>
<p>The same entries in other pages, for ${legend}</p>
${levelsChart(curve, pageSize)}
</section>
</div>
<script id="data" type="application/json">${JSON.stringify(data)}</script>
<script>${readFileSync(SCRIPT, 'utf8')}</script>
</html>
`;
}
