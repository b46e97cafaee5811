// The tests of tune again, with more goals, and with plan itself at every page size where it trains no tables.
globalThis.thorough = true;
await import('./tune.test.js');
