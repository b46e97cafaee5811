/** The report's HTML. The name and title are the only text of the user's in it: keys are embedded in base64. */
import { reportScript } from '../io/assets.js';
import { counted, GUIDE_NAMES } from '../messages.js';
import { lengthsChart, levelsChart } from './charts.js';
import { type KeyRules, type ReportData } from './drawing.js';
import { facts, figuresTable, isMinimum, isTie, notes, terms, verdict } from './figures.js';
import { htmlPage, titleHtml } from './html.js';
import { guideLengths, guideList, keyRules, type Subject, type TreeId } from './subject.js';
import { treePicture } from './tree-picture.js';

function keyFields({ keyType, parts, guides }: KeyRules): string {
  const field = (attributes: string): string =>
    `<input ${attributes} type="text" autocomplete="off" autocapitalize="off" spellcheck="false">`;
  const fields =
    parts.length > 1
      ? parts.map((_, i) =>
          field(`${i === 0 ? 'id="key" ' : ''}aria-label="Part ${i + 1}" placeholder="Part ${i + 1}"`),
        )
      : [field('id="key" placeholder="Type a key to highlight its path"')];
  const hints = [
    'Pages are shaded up to their fill.',
    ...(parts.length > 1 ? ['The first parts are enough, and <code>\\N</code> is NULL.'] : []),
    ...(keyType === 'text'
      ? []
      : ["Type a blob as <code>x'c0ff'</code>, and digits that are text as <code>'12'</code>."]),
    ...(guides === 'word'
      ? []
      : ['A guide may end within a character, whose bytes then show as <code>\\xC5</code>.']),
  ];
  return `<div class="fields"><label for="key">Follow a key</label>${fields.join('')}</div>\n<p>${hints.join(' ')}</p>`;
}

function treeSection(subject: Subject, id: TreeId): string {
  const { model, greedy, lowest, exact } = subject;
  const { tree } = subject[id];
  const own = isMinimum(subject) ? 'Minimum' : 'This layout';
  const name = id === 'lowest' ? own : exact ? 'Greedy' : 'Greedy, estimated';
  return `<section id="${id}" class="${id}">
<h2>${name}: ${counted(tree.length, 'level')}</h2>
${isTie(subject) ? '<p>Greedy’s tree is as low, so only this one is drawn.</p>' : ''}
${treePicture(model, tree, Math.max(lowest.tree.length, greedy.tree.length))}
<ol aria-live="polite"></ol>
</section>`;
}

function chartSections(subject: Subject, drawn: TreeId[]): string {
  const { header, dense, exact, curve } = subject;
  const greedy = '<b class="greedy">greedy</b> and ';
  // An image does not say which of its inline values are equal, and so which another page size would share.
  const estimated = !exact || (dense && header.hasValues) ? ' Those at other page sizes are estimates.' : '';
  return `<section>
<h2>Guide lengths</h2>
<p>Percent of guides by their bytes, for ${drawn.length > 1 ? greedy : ''}<b class="lowest">this layout</b>.</p>
${lengthsChart(drawn.map((id) => [id, guideLengths(subject, subject[id].tree)]))}
</section>
<section>
<h2>Levels against page size</h2>
<p>Levels for ${greedy}the <b class="lowest">minimum</b>, by a page’s bytes, with this layout’s ${GUIDE_NAMES[header.guides]}.${estimated}
<code>lowtree tune -o</code> draws all three designs of guide.</p>
${levelsChart(curve, header.pageSize)}
</section>`;
}

export function renderReport(subject: Subject): string {
  const drawn: TreeId[] = isTie(subject) ? ['lowest'] : ['greedy', 'lowest'];
  const data: ReportData = {
    rules: keyRules(subject),
    trees: Object.fromEntries(drawn.map((id) => [id, guideList(subject, subject[id].tree)])),
  };
  const name = titleHtml(subject.name);
  const title = subject.title ? `${titleHtml(subject.title)} (${name})` : name;

  const body = `<p id="verdict">${verdict(subject)}</p>
<p>${facts(subject)}</p>
<div class="pair">
<section>${figuresTable(subject)}${notes(subject)}</section>
<section class="terms">${terms(subject)}</section>
</div>
${keyFields(data.rules)}
<div class="pair trees">
${drawn.map((id) => treeSection(subject, id)).join('\n')}
</div>
<div class="pair">
${chartSections(subject, drawn)}
</div>
<script id="data" type="application/json">${JSON.stringify(data)}</script>
<script>${reportScript()}</script>`;
  return htmlPage('Layout of', title, body);
}
