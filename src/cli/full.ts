/** Every run but a plain lookup. It is a bundle of its own, which main.ts loads. */
import { runProgram } from './program.js';
import { start } from './start.js';

start(() => runProgram(process.argv.slice(2)));
