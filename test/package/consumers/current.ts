// Compiled against the installed package, and never run.
import { build, type Built, get, open, pack, type Packed, type Parts, report, scan } from 'lowtree';
import { type ModelPlan, paperModel, planModel } from 'lowtree/planner';
import { type Entry, openImage } from 'lowtree/reader';

export const built: Built = build('a.db', 'tiles', { keys: ['z', 'x', 'y'], value: 'data', dense: true });
export const packed: Packed = await pack('a.tsv', 'a.lt', { collate: 'unicode' });
export const entries: Entry[] = openImage(new Uint8Array()).get(1n);
export const parts: Parts = get<{ key: Parts; value: Uint8Array }>('a.db', [3, 4, 5])[0].key;
export const bytes: number = report('a.db', 'a.html').bytes;
export const planned: ModelPlan = planModel(paperModel(['a', 'b'], { leafCapacity: 4, nodeCapacity: 8 }));

export function firstTile(): Entry | undefined {
  using layout = open('a.db');
  using tiles = scan('a.db', { match: [3] });
  for (const tile of tiles) return tile;
  return layout.get([0, 0, 0])[0];
}

// @ts-expect-error The options are typed.
build('a.db', 't', { key: 'k', guides: 'neither' });
