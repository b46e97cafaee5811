/** Forms of `try` that every folder uses. */

/** For steps whose failure changes nothing that matters. */
export function attempt<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}

/** Gives a resource to `work`, and closes it however that ends. `using` needs a later Node than 20.0. */
export function closing<R extends { close(): void }, T>(resource: R, work: (resource: R) => T): T {
  try {
    return work(resource);
  } finally {
    resource.close();
  }
}

/** Lets `using` close `resource`. Node lacks the symbol before 20.4, where compilers look for this one. */
export function disposable<R extends object>(resource: R, close: () => void): R & Disposable {
  (Symbol as { dispose: symbol }).dispose ??= Symbol.for('Symbol.dispose');
  return Object.assign(resource, { [Symbol.dispose]: () => close() });
}
