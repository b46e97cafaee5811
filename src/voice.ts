/** How messages name an option or a command: as a program would write it, or as it is typed at a terminal. */

let atTerminal = false;

/** Only the command calls this, once in each of its threads. */
export function speakFlags(): void {
  atTerminal = true;
}

export function speaksFlags(): boolean {
  return atTerminal;
}

/**
 * `option('pageSize', 512)` is `pageSize: 512` or `--page-size 512`; `option('headers', false)` is
 * `headers: false` or `--no-headers`. Give `flag` where the flag does not follow from the option.
 */
export function option(name: string, value?: string | number | boolean, flag?: string): string {
  if (!atTerminal) {
    if (value === undefined) return `the ${name} option`;
    return `${name}: ${typeof value === 'string' ? `'${value}'` : value}`;
  }
  const words = name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  if (flag !== undefined) return flag;
  if (value === undefined || value === true) return `--${words}`;
  return value === false ? `--no-${words}` : `--${words} ${value}`;
}

/** `"lowtree build"`, or `build()`. Give `functionName` where it is not the command's. */
export function commandName(command: string, functionName: string = command): string {
  return atTerminal ? `"lowtree ${command}"` : `${functionName}()`;
}
