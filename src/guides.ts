/** What an interior page stores between two children. The planner and the format share only this type. */
export type Guides = 'prefix' | 'word' | 'delta';
