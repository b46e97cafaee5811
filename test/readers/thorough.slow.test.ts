// The readers' property tests again, with more runs.
globalThis.thorough = true;
await import('./readers.test.js');
