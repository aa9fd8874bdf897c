export const CEILING = Number.MAX_SAFE_INTEGER;

export const saturate = (value: number): number => (value < CEILING ? value : CEILING);
