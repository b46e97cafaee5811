// The tests of tune again, with more goals, and with plan itself at every page size.
globalThis.thorough = true;
await import('./tune.test.js');
