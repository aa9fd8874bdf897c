import { specifiedScalarTypes } from 'graphql';

const METHODS = ['serialize', 'coerceOutputValue', 'parseLiteral', 'coerceInputLiteral'];

function methodsOf(type: object): unknown[] {
  return METHODS.map((name) => Reflect.get(type, name));
}

const ORIGINALS = new Map<unknown, unknown[]>(
  specifiedScalarTypes.map((type) => [type, methodsOf(type)]),
);

/** Whether it is one of graphql's five scalars, and no resolver map has replaced its methods. */
export function isBuiltIn(type: object): boolean {
  const originals = ORIGINALS.get(type);
  return originals !== undefined && methodsOf(type).every((method, at) => method === originals[at]);
}
