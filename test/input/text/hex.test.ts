import { expect, test } from 'vitest';
import { pack } from '../../../src/index.js';
import { fileWith, lowtree, scratch } from '../../support/harness.js';
import { imported } from './reading.js';

const UUID = '123e4567-e89b-12d3-a456-426614174000';
const readHex = (text) => imported(`uid\n${text}\n`, '.csv', { type: { uid: 'hex' } });

test.each([
  ...[
    '0419eeb2',
    '0x0419EEB2',
    '0X0419eeb2',
    '04:19:EE:B2',
    '04-19-ee-b2',
    '04 19 EE B2',
    '0x04 0x19 0xEE 0xB2',
    "x'0419eeb2'",
  ].map((text) => [text, '0419eeb2']),
  ...[UUID, `{${UUID}}`].map((text) => [text, UUID.replaceAll('-', '')]),
])('%s is read as bytes', async (text, digits) => {
  expect((await readHex(text))[1]).toEqual([Buffer.from(digits, 'hex')]);
});

test.each(['0x', '0x419', '4:19:e', '2001:0db8::0001', '-19', '04:', '10.10.10.10'])(
  '%s is refused',
  async (text) => {
    await expect(readHex(text)).rejects.toThrow(/line 2 .* not hexadecimal/);
  },
);

test('get takes the same forms, and names --hex where it is missing', async () => {
  const image = scratch();
  await pack(fileWith('uid,door\n0419eeb2,front\n', '.csv'), image, { type: { uid: 'hex' } });
  expect(lowtree(['get', image, '--hex', '04:19:EE:B2']).stdout).toBe('front\n');
  expect(lowtree(['get', image, '--hex', '0x05'])).toMatchObject({ status: 1, stderr: '' });
  expect(lowtree(['get', image, '0419eeb2'])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/--hex reads it as a blob/),
  });
  expect(lowtree(['get', image, '04', '--near', 1]).stderr).toMatch(/--hex reads it/);
});
