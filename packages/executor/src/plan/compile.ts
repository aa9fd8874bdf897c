// In code that all fields share, `source[name]` and `result[key]` see every name and every shape, and
// V8 has to look each one up. A small function for each field sees one of each.
import type { GraphQLLeafType } from 'graphql';
import { isBuiltIn } from './built-in-scalars.ts';
import type { FieldCode, FieldPlan, ResultObject, SelectionPlan } from './plan.ts';

/** For each built-in scalar: a test for values that need no coercion, and what they become. */
const SHORTCUTS: Readonly<Record<string, string>> = {
  String: "typeof value === 'string' ? value",
  Boolean: "typeof value === 'boolean' ? value",
  Int: "typeof value === 'number' && (value | 0) === value ? value",
  Float: 'Number.isFinite(value) ? value',
  ID: "typeof value === 'string' ? value : Number.isInteger(value) ? String(value)",
};

interface SelectionCode {
  createResult(): ResultObject;
  readonly fields: readonly FieldCode[];
}

/** V8 gives equal sources one set of inline caches, so each is numbered. */
let count = 0;
let isAllowed = true;

/** Gives a selection code of its own. Where generating code is forbidden, it does nothing. */
export function compile(plan: SelectionPlan): void {
  if (!isAllowed) return;
  const source = `'use strict'; // ${count++}
    return { createResult: () => ({ ${resultSource(plan)} }), fields: [${plan.fields.map(fieldSource)}] };`;
  let code: SelectionCode;
  try {
    code = new Function(source)();
  } catch (error) {
    // Anything but a full stack means that it is forbidden.
    isAllowed = error instanceof RangeError;
    return;
  }
  plan.createResult = code.createResult;
  plan.fields.forEach((field, index) => (field.code = code.fields[index]));
}

/** The only way by which a name from a document or a schema gets into the source. */
function quote(name: unknown): string {
  return JSON.stringify(name);
}

function resultSource(plan: SelectionPlan): string {
  // Only a computed `__proto__` is a key like any other.
  const keyOf = (key: string): string => (key === '__proto__' ? `[${quote(key)}]` : quote(key));
  return Object.entries(plan.createResult())
    .map(([key, value]) => `${keyOf(key)}: ${quote(value)}`)
    .join();
}

/** Whatever is out of the ordinary goes to the column's own methods. */
function fieldSource({ key, definition, shape }: FieldPlan): string {
  const type = shape.of as GraphQLLeafType;
  const shortcut = isBuiltIn(type) ? `${SHORTCUTS[type.name]} : undefined` : 'undefined';
  return `{
    complete(column, row, result, value) {
      result[${quote(key)}] = (${shortcut}) ?? column.completed(row, value);
    },
    callEach(column, objects, resolver, watcher) {
      const { context, createArguments } = column;
      for (let row = 0; row < objects.length; row++) {
        if (!column.isLive(row) || watcher?.before(row) === false) continue;
        const { source, result } = objects[row];
        try {
          const info = ${shape.kind === 'leaf' ? 'column.newInfo(row)' : 'column.info(row)'};
          let value = resolver(source, createArguments(), context, info);
          if (watcher !== undefined) value = watcher.after(value);
          result[${quote(key)}] = (${shortcut}) ?? column.completed(row, value);
        } catch (error) {
          column.fail(row, error);
        }
      }
    },
    readEach(column, objects, resolveProperty) {
      for (let row = 0; row < objects.length; row++) {
        if (!column.isLive(row)) continue;
        const { source, result } = objects[row];
        let value;
        try {
          if (typeof source === 'object' ? source !== null : typeof source === 'function') {
            value = source[${quote(definition.name)}];
          }
        } catch (error) {
          column.failToRead(row, error, resolveProperty);
          continue;
        }
        const leaf = ${shortcut};
        if (leaf !== undefined) result[${quote(key)}] = leaf;
        else column.completeProperty(row, value, resolveProperty);
      }
    },
  }`;
}
