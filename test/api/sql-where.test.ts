/** WHERE clauses over the SQL functions give the rows of the same query on the source table, or an error. */
import Database from 'better-sqlite3';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { build, registerFunctions } from '../../src/index.js';
import { series } from '../support/harness.js';

const db = new Database(':memory:').exec(`CREATE TABLE t(a INTEGER, b INTEGER, v); CREATE TABLE j(x);
  ${series(40)} INSERT INTO t SELECT i % 4, i * i % 7, i FROM n; INSERT INTO j VALUES (1), (2), (2), (9), (NULL)`);
afterAll(() => db.close());
build(db, 't', { keys: ['a', 'b'], value: 'v', pageSize: 128 });
registerFunctions(db);

/** What every release has refused. */
const WRONG_ARGUMENTS = /by the '=' operator|but part1 is not|parts of a key|no part is left/;
const REFUSAL = new RegExp(`UNION ALL|${WRONG_ARGUMENTS.source}`);
const rows = (sql, values = {}) => db.prepare(sql).raw().all(values).map(String).sort();

/**
 * A condition over the function, and over the table. `names` is whether it names an argument, and `safe` whether it
 * could not lose rows, since it either has no argument within an OR, or skips it by a parameter that is NULL.
 */
function conditions(operand) {
  const column = fc.constantFrom(
    ['part1', 'a'],
    ['part1', 'a'],
    ['part2', 'b'],
    ['key', 'a'],
    ['value', 'v'],
  );
  const comparison = fc.oneof(
    operand.map((one) => `= ${one}`),
    operand.map((one) => `= ${one}`),
    fc.array(operand, { minLength: 1, maxLength: 3 }).map((some) => `IN (${some})`),
    fc.constantFrom('IN (SELECT x FROM j)', 'IS NULL', '> 1'),
  );
  const harmless = fc.constantFrom(
    ['@p IS NULL', '@p IS NULL'],
    ['@q IS NULL', '@q IS NULL'],
    ['NOT coalesce(reverse, 0)', '1'],
    ['CASE WHEN to_key IS NULL THEN value % 2 END', 'v % 2'],
  );
  const simple = fc.oneof(
    {
      weight: 5,
      arbitrary: fc.tuple(column, comparison).map(([[ours, theirs], rest]) => ({
        ...{ ours: `${ours} ${rest}`, theirs: `${theirs} ${rest}` },
        ...{ names: ours.startsWith('part'), safe: true },
      })),
    },
    harmless.map(([ours, theirs]) => ({ ours, theirs, names: false, safe: true })),
  );
  const joined = (part) =>
    fc.tuple(part, fc.constantFrom('AND', 'OR'), part).map(([left, operator, right]) => {
      const names = left.names || right.names;
      return {
        ours: `(${left.ours} ${operator} ${right.ours})`,
        theirs: `(${left.theirs} ${operator} ${right.theirs})`,
        names,
        safe: left.safe && right.safe && (operator === 'AND' || !names),
      };
    });
  const any = fc.oneof(simple, joined(simple), joined(fc.oneof(simple, joined(simple))));
  const skipped = fc.tuple(any, fc.boolean()).map(([{ ours, names }, first]) => ({
    ours: first ? `(@none IS NULL OR ${ours})` : `(${ours} OR @none IS NULL)`,
    ...{ theirs: '1', names, safe: true },
  }));
  return fc.oneof({ weight: 6, arbitrary: any }, skipped);
}

/** Statements around a query of the columns k, k2, v and `shown`, which is an argument that was not passed. */
const OUTER = [
  '$query',
  '$query ORDER BY shown, v',
  'SELECT DISTINCT shown, k FROM ($query)',
  'SELECT shown, k, sum(v) FROM ($query) GROUP BY shown, k HAVING count(*) > 1',
  'WITH m AS MATERIALIZED ($query) SELECT json_array(shown, v) FROM m WHERE k2 > 0',
  'SELECT v, count(*) OVER (PARTITION BY shown, k) FROM ($query)',
];

test('AND, OR, IN, NULL parameters and joins', () => {
  const operands = ['0', '1', '2', '4', '@p', '@q', 'NULL'];
  const query = fc.oneof(
    fc.tuple(fc.constant('$source WHERE $where'), conditions(fc.constantFrom(...operands))),
    fc.tuple(
      fc.constantFrom(
        ...['', 'CROSS', 'LEFT', 'RIGHT', 'FULL'].map((kind) => `j ${kind} JOIN $source ON $where`),
      ),
      conditions(fc.constantFrom(...operands, 'j.x', 'j.x', 'j.x')),
    ),
  );
  const parameter = fc.option(fc.nat(4), { freq: 3 });
  const counts = { answered: 0, refused: 0 };
  fc.assert(
    fc.property(
      query,
      fc.constantFrom(...OUTER),
      fc.constantFrom('scan', 'scan', 'scan', 'get'),
      fc.record({ p: parameter, q: parameter, none: fc.constant(null) }),
      ([from, where], outer, name, values) => {
        fc.pre(name === 'scan' || !/reverse|to_key/.test(where.ours));
        const sql = (columns, source, condition) =>
          outer.replace(
            '$query',
            `SELECT ${from[0] === 'j' ? 'j.x, ' : ''}${columns} FROM ${from.replace('$source', source).replace('$where', condition)}`,
          );
        const columns = `key AS k, key2 AS k2, value AS v, ${name === 'scan' ? 'prefix' : 'NULL'} AS shown`;
        let found;
        try {
          found = rows(sql(columns, `lowtree_${name}('t')`, where.ours), values);
        } catch (error) {
          counts.refused++;
          // A RIGHT JOIN searches a second time, without the arguments of its ON.
          const safe = where.safe && !(where.names && /RIGHT|FULL/.test(from));
          return void expect(error.message).toMatch(safe ? WRONG_ARGUMENTS : REFUSAL);
        }
        counts.answered += Number(found.length > 0);
        expect(found).toEqual(rows(sql('a AS k, b AS k2, v, NULL AS shown', 't', where.theirs), values));
      },
    ),
    { numRuns: Number(process.env.RUNS ?? 600) },
  );
  expect(Math.min(counts.answered, counts.refused)).toBeGreaterThan(60);
});

test.each([
  `lowtree_get('t') WHERE (part1 = 1 AND part2 = 1) OR (part1 = 2 AND part2 = 4)`,
  `lowtree_scan('t') WHERE (part1 = 1 AND part2 = 1) OR (part1 = 2 AND part2 = 4)`,
  `lowtree_scan('t') WHERE @p IS NULL OR prefix = @p`,
  `lowtree_scan('t') WHERE reverse`,
  `lowtree_scan('t') WHERE from_key = 1 AND from_key = 2`,
  `j RIGHT JOIN lowtree_scan('t') ON key2 = x WHERE part1 IN (1, 2)`,
])('%s is refused with advice', (from) => {
  expect(() => rows(`SELECT value FROM ${from}`, { p: 'a' })).toThrow(/UNION ALL/);
  expect(() => db.prepare(`SELECT value FROM ${from}`).bind({ p: 'a' }).iterate().next()).toThrow(
    /UNION ALL/,
  );
});

test.each([
  [`part1, value FROM lowtree_scan('t') WHERE part1 = 1 OR part1 = 3`, 'a, v FROM t WHERE a IN (1, 3)'],
  [
    `from_key, count(*) FROM lowtree_scan('t') WHERE from_key IN (3) GROUP BY 1`,
    '3, count(*) FROM t WHERE a >= 3',
  ],
  [`value FROM lowtree_scan('t') WHERE from_key IN (3, 5)`, 'v FROM t WHERE a >= 3'],
  [`value FROM lowtree_scan('t') WHERE from_key = 1 AND from_key = +key`, 'v FROM t WHERE a = 1'],
  [`value, prefix FROM lowtree_scan('t') ORDER BY 1`, 'v, NULL FROM t'],
  [`x, value FROM j FULL JOIN lowtree_scan('t') ON key = x`, 'x, v FROM j FULL JOIN t ON a = x'],
])('SELECT %s is answered', (ours, theirs) =>
  expect(rows(`SELECT ${ours}`)).toEqual(rows(`SELECT ${theirs}`)),
);
