/** Whether the library serves the `lowtree` command, which owns its process, or someone else's program. */

let isCommand = false;

/** Only the command calls this, once in each of its threads. */
export function setCallerToCommand(): void {
  isCommand = true;
}

export function callerIsCommand(): boolean {
  return isCommand;
}
