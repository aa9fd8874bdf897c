export { useBreadthFirst, type BreadthFirstOptions } from './use-breadth-first.ts';
