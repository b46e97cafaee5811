// Written for the types of lowtree 0.1.0, and compiled against the installed package. Do not bring it up to date.
import * as lowtree from 'lowtree';
import type { BuildOptions, Entry, Key, LayoutOptions, OpenLayout, PlanOptions, Value } from 'lowtree';
import { type AsyncReader, openImage, openUrl, type Reader, type ScanOptions } from 'lowtree/reader';

interface Job extends BuildOptions {
  table: string;
}

const base: BuildOptions = { key: 'k', value: 'v', guides: 'word' };
const job: Job = { ...base, pageSize: 512, replace: true, table: 't' };
const layoutOptions: LayoutOptions = job;
const planOptions: PlanOptions = { ...layoutOptions, model: 'paper', leafCapacity: 4, nodeCapacity: 8 };
export const column: string = base.key;
export const built: lowtree.Built = lowtree.build('a.db', job.table, { ...base, name: 'small' });
export const levels: number = lowtree.plan('a.db', 't', planOptions).greedy.levels;
export const tuning: lowtree.Tuning = lowtree.tune('a.db', 't', { key: 'k' });
export const names: string[] = lowtree.list('a.db').map((info: lowtree.LayoutInfo) => info.name + info.key);
export const ok: boolean = lowtree.check('a.db').ok;
export const written: lowtree.Written = lowtree.exportLayout('a.db', 'a.c', { format: 'c' });

const range: ScanOptions = { prefix: 'a', limit: 3 };
const layout: OpenLayout = lowtree.open('a.db', { name: 'small' });
const readers: Reader[] = [layout, openImage(new Uint8Array())];
const remote: AsyncReader = await openUrl('a.lt');
const found: Entry[] = [...lowtree.get('a.db', 1n), ...readers[1].get('a'), ...(await remote.get('a'))];
export const keys: Key[] = found.map((entry) => entry.key);
export const values: Value[] = [...lowtree.scan('a.db', range)].map((entry) => entry.value);
for (const entry of layout.scan(range)) keys.push(entry.key);
for await (const entry of remote.scan(range)) keys.push(entry.key);
layout.close();

export const planned: lowtree.ModelPlan = lowtree.planModel({
  entries: 100,
  guides: 'prefix',
  guideWeight: (entry) => 1 + (entry % 5),
  nodeBudget: 20,
  leaves: { budget: 10, entryWeight: () => 3 },
});
