// The tests of damaged images again, with more of them.
globalThis.thorough = true;
await import('./damage.test.js');
