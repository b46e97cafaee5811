export type { TreeShape } from './costs.js';
export type { TreeReport } from './file-plan.js';
