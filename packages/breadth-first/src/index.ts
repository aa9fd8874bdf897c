export { useBreadthFirst } from './use-breadth-first.ts';
