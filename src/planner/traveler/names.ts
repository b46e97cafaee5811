export const ALGORITHMS = ['auto', 'ssa', 'bottleneck', 'lda', 'hybrid'] as const;
export type Algorithm = (typeof ALGORITHMS)[number];
