// `npm test` runs a sample of the slow tests' cases. With FULL_MATRIX set, as in CI, it runs them all.
export const isFullMatrix = Boolean(process.env.FULL_MATRIX);

/** How many cases a property test generates: `full` in the full matrix, and otherwise a fifth. */
export const runs = (full) => (isFullMatrix ? full : Math.ceil(full / 5));
