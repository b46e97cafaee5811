/**
 * Writes a planned image as pages.
 *
 *   header, tables and metadata | root | other interior pages, level by level | those of the lists | leaves | overflow | lists
 */
import { LowtreeError } from '../errors.js';
import { joinBytes } from '../format/bytes.js';
import { crc32, seal } from '../format/checksum.js';
import { encodeTables } from '../format/front.js';
import { encodeHeader, type Header } from '../format/header.js';
import type { ListPages } from '../format/ranking.js';
import { type Guides, MAX_PAGES, SYMBOL_SIZE } from '../format/spec.js';
import type { Tree } from '../planner/model.js';
import type { Costs } from './costs.js';
import type { ListTree } from './list-tree.js';
import { type CellWriter, OpenPage, OverflowWriter, type TreeContents } from './open-page.js';
import { TreeEncoder, type TreeNode } from './tree-encoder.js';

export interface ImagePlan {
  costs: Costs;
  /** Writes the cells that `costs` has priced. */
  cells: (overflow: OverflowWriter) => CellWriter;
  tree: Tree;
  /** Only where the entries have scores. */
  lists?: ListTree;
  guides: Guides;
  pageSize: number;
  /** Tells this image's pages from another's. */
  id: number;
}

export interface EncodedPage {
  number: number;
  kind: 'header' | 'interior' | 'leaf' | 'overflow' | 'list interior' | 'list';
  /** Valid only during the call. */
  bytes: Uint8Array;
  /** Everything but the padding at its end. */
  usedBytes: number;
  /** For a page of the entries' tree. */
  node?: TreeNode;
}

/** Where each run of pages starts. */
type Places = ListPages & Pick<Header, 'rootPage' | 'firstLeaf' | 'firstOverflow' | 'pages'>;

function placesOf({ costs, tree, lists, pageSize }: ImagePlan): Places {
  const { interiorPages = 0, leaves = 0, tree: { length: listLevels } = [] } = lists ?? {};
  const firstList = costs.imagePages(pageSize, tree) + interiorPages;
  const firstOverflow = firstList - costs.overflowPages(pageSize);
  const firstLeaf = firstOverflow - (tree[0].length - 1);
  const listRoot = listLevels > 1 ? firstLeaf - interiorPages : listLevels * firstList;
  const [rootPage, pages] = [costs.frontPages(pageSize), firstList + leaves];
  if (pages > MAX_PAGES)
    throw new LowtreeError('limit', `a layout has at most ${MAX_PAGES} pages; use larger ones`);
  return { rootPage, listLevels, listRoot, firstLeaf, firstOverflow, firstList, pages };
}

function encodeFront({ costs, tree, guides, pageSize, id }: ImagePlan, places: Places): Uint8Array {
  const { version, entries, neighbours, order, affinity, metadata } = costs.contents;
  const tables = costs.tables(pageSize);
  const tableBytes = encodeTables(version, {
    ...tables,
    ranking: entries.scores && { ...entries.scores.coding, ...places },
  });
  const header: Header = {
    ...{ ...places, version, guides, affinity, pageSize, id },
    collation: order.collation,
    keyType: entries.keyType,
    hasValues: entries.valueCodes !== undefined,
    levels: tree.length,
    entries: entries.count,
    longestKey: neighbours.longestKey,
    symbolCount: tables.symbols.length / SYMBOL_SIZE,
    tablesChecksum: crc32(tableBytes, tableBytes.length),
    tableBytes: tableBytes.length,
    metadataBytes: metadata.length,
  };
  return joinBytes(encodeHeader(header), tableBytes, metadata);
}

/** `emit` gets every page once, though not in the order of their numbers. */
export function encodeImage(plan: ImagePlan, emit: (page: EncodedPage) => void): void {
  const { costs, tree, lists, guides, pageSize, id } = plan;
  const places = placesOf(plan);
  const front = encodeFront(plan, places);
  for (let number = 0; number < places.rootPage; number++) {
    const used = front.subarray(number * pageSize, (number + 1) * pageSize);
    const bytes = joinBytes(used, new Uint8Array(pageSize - used.length));
    emit({ number, kind: 'header', bytes, usedBytes: used.length });
  }
  const send = (page: OpenPage, kind: EncodedPage['kind'], node?: TreeNode): void => {
    const { bytes } = page;
    const number = page.firstNumber + page.index;
    seal(bytes, number, id);
    emit({ number, kind, bytes, usedBytes: page.at + bytes.length - page.slotsAt, node });
    page.advance();
  };

  const overflow = new OpenPage(pageSize, places.firstOverflow);
  const cells = plan.cells(new OverflowWriter(overflow, () => send(overflow, 'overflow')));
  const { scores, valueCodes } = costs.contents.entries;
  const contents: TreeContents = {
    ...{ tree, guides, scores },
    guide: (position) => costs.guide(guides, position),
    putLeaf: (leaf, first, end) => cells.putLeaf(leaf, first, end),
    putValue: valueCodes && ((page, entry) => cells.putValue(page, entry)),
  };
  new TreeEncoder(contents, pageSize, places.rootPage, places.firstLeaf, (page, node) =>
    send(page, node.level > 0 ? 'interior' : 'leaf', node),
  ).encode();
  cells.finish();
  if (overflow.at > 0) send(overflow, 'overflow');
  if (!lists?.leaves) return;
  new TreeEncoder(lists, pageSize, places.listRoot, places.firstList, (page, { level }) =>
    send(page, level > 0 ? 'list interior' : 'list'),
  ).encode();
}
