// The planner's property tests again, with five times the runs.
globalThis.thorough = true;
await import('./traveler/traveler.test.js');
await import('./planner.test.js');
await import('./pages.test.js');
await import('./engines.test.js');
await import('./delta.test.js');
