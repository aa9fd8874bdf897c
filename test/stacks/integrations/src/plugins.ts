import { useBreadthFirst, useLimits, useLoaders, useLogContext, useTimeout } from 'graphql-sluice';

export const sluice = () => [
  useBreadthFirst(),
  useLoaders(),
  useLimits({ maxDepth: 3 }),
  // Only the operation that is meant to time out can, however slow the machine.
  useTimeout({ ms: ({ name }) => (name === 'Stuck' ? 20 : 60_000) }),
  useLogContext(),
];
