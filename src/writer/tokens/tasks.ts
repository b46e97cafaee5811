/** The parts of training and coding that another thread can do. A result depends only on the task's arguments. */
import { useCounter } from './counting.js';
import { valueCoder } from './value-coder.js';

/** Each takes what all its inputs share. Arguments and results can be sent between threads. */
export const TASKS = { useCounter, valueCoder };

export type TaskName = keyof typeof TASKS;
type Task<Name extends TaskName> = ReturnType<(typeof TASKS)[Name]>;

/** Gives the result for each input, in their order. */
export type RunTasks = <Name extends TaskName>(
  name: Name,
  setup: Parameters<(typeof TASKS)[Name]>[0],
  inputs: Iterable<Parameters<Task<Name>>[0]>,
) => Iterable<ReturnType<Task<Name>>>;

export function prepareTask(name: TaskName, setup: unknown): (input: unknown) => never {
  return TASKS[name](setup as never) as (input: unknown) => never;
}

export const runInThisThread: RunTasks = function* (name, setup, inputs) {
  const task = prepareTask(name, setup);
  for (const input of inputs) yield task(input);
};
