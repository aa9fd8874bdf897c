/**
 * One value for the ESM and CommonJS builds, which may both be loaded. For the same reason nothing
 * in a scope is recognised by `instanceof` or kept in a `#private` field.
 */
export function processWide<Value>(name: string, create: () => Value): Value {
  const holder = globalThis as unknown as Record<symbol, Value | undefined>;
  return (holder[Symbol.for(`graphql-sluice.${name}`)] ??= create());
}
