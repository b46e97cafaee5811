import { readFileSync } from 'node:fs';
import { badInput } from '../../errors.js';
import { whileUnchanged } from '../../io/changes.js';
import { streamChunks } from '../../io/chunks.js';
import { explaining } from '../../io/failures.js';
import type { Instance, SolveOptions } from '../../index.js';
import { algorithmFlag, command } from '../flags.js';
import { run } from '../run.js';
import { toJson, write } from '../terminal.js';

const SAMPLE = `
A sample road.json, with five inns numbered from 0:
  {"weights": [0, 3, 1, 9, 0], "farthest": [2, 2, 3, 4, 4], "budget": 4}

A night at inn i costs weights[i], and a day's travel from it ends by inn
farthest[i]. The answer is the last inn that the budget reaches from each start:
  {"maxJourney":[3,3,3,4,4]}`;

async function readInstance(file: string): Promise<Instance> {
  const bytes =
    file === '-'
      ? await (await import('node:stream/consumers')).buffer(streamChunks(process.stdin))
      : explaining(file, () => whileUnchanged([file], () => readFileSync(file)));
  try {
    return JSON.parse(
      new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8').decode(
        bytes,
      ),
    ) as Instance;
  } catch (error) {
    throw badInput(`${file} is not JSON: ${(error as Error).message}`);
  }
}

export const solveCommand = command(
  'solve <file>',
  "Solve an instance of the Traveler's Problem, and print the answer as JSON. The file - is stdin.",
  'solve road.json --algorithm hybrid',
)
  .addOption(algorithmFlag())
  .addHelpText('after', SAMPLE)
  .action(async (file: string, flags: SolveOptions) => {
    await write(`${toJson(await run('solve', [await readInstance(file), flags]))}\n`);
  });
