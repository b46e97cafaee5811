/** The tokens of a table in training, and what a change in their use does to the size of the whole. */
import { MAX_TOKEN_DEPTH } from '../../format/spec.js';

export class Token {
  /** Its uses in all the strings, as estimated from the sample. */
  uses: number = 0;
  /** The bits that a use would cost more without it, on average, if the codes stayed as they are. */
  removalCost: number = Infinity;
  /** Every way to make it of two other tokens: a left one, a right one, and so on. Empty for a single symbol. */
  halves: Token[] = [];
  /** The tokens that have it among their halves. */
  parents: Token[] = [];
  /** How deep its pairs nest, made in the best way. */
  depth: number = 0;
  isRemoved: boolean = false;

  /** `text` has a symbol in each code unit. Without a required token, some string could not be coded. */
  constructor(
    readonly text: string,
    readonly isRequired: boolean = false,
  ) {}
}

/** The index in `halves` of the pair that nests least, or −1. */
export function shallowestPair({ halves }: Token): number {
  let [best, least] = [-1, MAX_TOKEN_DEPTH];
  for (let i = 0; i < halves.length; i += 2) {
    if (halves[i].isRemoved || halves[i + 1].isRemoved) continue;
    const depth = Math.max(halves[i].depth, halves[i + 1].depth);
    if (depth < least) [best, least] = [i, depth];
  }
  return best;
}

const xLogX = (x: number): number => (x > 0 ? x * Math.log2(x) : 0);

export class Vocabulary {
  tokens: Token[] = [];
  /** The sum of their uses. */
  uses: number = 0;
  private readonly byText: Map<string, Token> = new Map();

  find(text: string): Token | undefined {
    return this.byText.get(text);
  }

  add(token: Token): Token {
    this.tokens.push(token);
    this.byText.set(token.text, token);
    return token;
  }

  /** It stays in `tokens` until `relink`. */
  remove(token: Token): void {
    token.isRemoved = true;
    this.byText.delete(token.text);
    this.use(token, -token.uses);
  }

  use(token: Token, change: number): void {
    change = Math.max(change, -token.uses);
    token.uses += change;
    this.uses += change;
  }

  /** Brings halves, parents and depths up to date, and drops the tokens that can no longer be made. */
  relink(): void {
    this.tokens.sort((a, b) => a.text.length - b.text.length);
    for (const token of this.tokens) {
      const { text } = token;
      token.parents = [];
      if (token.isRemoved || text.length === 1) continue;
      token.halves = [];
      for (let cut = 1; cut < text.length; cut++) {
        const left = this.find(text.slice(0, cut));
        const right = left && this.find(text.slice(cut));
        if (right) token.halves.push(left, right);
      }
      const pair = shallowestPair(token);
      if (pair < 0) {
        this.remove(token);
        continue;
      }
      token.depth = 1 + Math.max(token.halves[pair].depth, token.halves[pair + 1].depth);
      for (const half of token.halves) half.parents.push(token);
    }
    this.tokens = this.tokens.filter((token) => !token.isRemoved);
  }

  /** The length of an ideal code. `rarest` stands for the uses of a token that has fewer. */
  bits(token: Token, rarest: number): number {
    return Math.max(1, Math.log2((this.uses + rarest) / Math.max(token.uses, rarest)));
  }

  /**
   * The fall in entropy, in bits, that a token brings if each of its `uses` takes the place of `parts`.
   * `arePartsCounted` if it is yet to be added, so that those uses are still among the parts' own.
   */
  saving(uses: number, parts: Token[], arePartsCounted: boolean): number {
    const total = this.uses + (arePartsCounted ? 0 : uses * (parts.length - 1));
    const totalAfter = total - uses * (parts.length - 1);
    let saved = xLogX(total) - xLogX(totalAfter) + xLogX(uses) - excess(uses, totalAfter);
    for (let i = 0; i < parts.length; i++) {
      if (parts.indexOf(parts[i]) < i) continue;
      let moved = 0;
      for (let j = i; j < parts.length; j++) if (parts[j] === parts[i]) moved += uses;
      const before = parts[i].uses + (arePartsCounted ? 0 : moved);
      saved += xLogX(before - moved) - xLogX(before);
      saved += excess(before, total) - excess(before - moved, totalAfter);
    }
    return saved;
  }
}

/** What a token takes beyond its entropy, because no code is shorter than a bit. */
function excess(uses: number, total: number): number {
  return 2 * uses > total && total > 0 ? uses * (1 - Math.log2(total / uses)) : 0;
}
