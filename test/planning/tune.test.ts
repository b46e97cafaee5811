import { describe, expect, test } from 'vitest';
import { plan, smallestPageSize, tune } from '../../src/index.js';
import { database, series, uneven } from '../support/harness.js';

describe('tuning', () => {
  // Values that move into the leaves as pages grow make the levels rise again.
  const spilling = () =>
    database(
      `CREATE TABLE t(k, v); ${series(150)} INSERT INTO t SELECT printf('%03d%.*c', i, i * i % 11, 'k'), printf('%.*c', 130 + i % 9, 'v') || i FROM n`,
    );

  test.each([
    { guides: 'prefix' },
    { guides: 'word' },
    { guides: 'word', compress: true },
    { guides: 'prefix', model: 'paper' },
  ])('finds the smallest page that a trial of every size finds: %j', (choice) => {
    const path = spilling();
    const options = { key: 'k', value: 'v', ...choice };
    const least = choice.model ? 21 : 128;
    const plans = Array.from({ length: choice.compress ? 90 : 500 }, (_, i) =>
      plan(path, 't', { ...options, pageSize: least + i }),
    );
    if (!choice.model && !choice.compress)
      expect(plans.some(({ levels }, i) => levels > plans[i - 1]?.levels)).toBe(true);
    for (const levels of new Set(plans.map(({ greedy }) => greedy.levels).filter((levels) => levels < 5))) {
      expect(smallestPageSize(path, 't', { ...options, levels })).toMatchObject({
        pageSize: plans.find((one) => one.levels <= levels).pageSize,
        greedy: { pageSize: plans.find((one) => one.greedy.levels <= levels).pageSize },
      });
    }
  });

  test('gives the rows that plan gives', () => {
    const path = uneven(3000);
    const { rows } = tune(path, 't', { key: 'k', value: 'v', pageSize: 300 });
    expect(rows).toHaveLength(22);
    for (const row of rows) expect(plan(path, 't', { key: 'k', value: 'v', ...row })).toMatchObject(row);
  });
});
