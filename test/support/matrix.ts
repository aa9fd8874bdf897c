// `npm test` runs a sample of the slow tests' cases. With FULL_MATRIX set, as in CI, it runs them all.
export const isFullMatrix = Boolean(process.env.FULL_MATRIX);

/** The cases of a slow test: `all` in the full matrix, and otherwise the `usual` one. */
export const slowCases = (all, usual = all[0]) => (isFullMatrix ? all : [usual]);

/** How many cases a property test generates: `full` in the full matrix, and otherwise a fifth. */
export const runs = (full) => (isFullMatrix ? full : Math.ceil(full / 5));

/** Flags for `tsc`. Checking every library's declarations takes most of its time. */
export const libCheck = isFullMatrix ? '--skipDefaultLibCheck' : '--skipLibCheck';
