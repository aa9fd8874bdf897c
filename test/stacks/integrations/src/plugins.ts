import { useBreadthFirst, useLimits, useLoaders, useLogContext, useTimeout } from 'graphql-sluice';

/** `Late` leaves time for its first field to start. */
const DEADLINES: Record<string, number> = { Stuck: 20, Late: 300 };

export const sluice = () => [
  useBreadthFirst(),
  useLoaders(),
  useLimits({ maxDepth: 3 }),
  // Only an operation that is meant to time out can, however slow the machine.
  useTimeout({ ms: ({ name }) => DEADLINES[name ?? ''] ?? 60_000 }),
  useLogContext(),
];
