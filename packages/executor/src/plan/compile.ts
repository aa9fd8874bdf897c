// In code that all fields share, `source[name]` and `result[key]` see every name and every shape, and
// V8 has to look each one up. A small function for each field sees one name.
//
// V8 spends up to a few hundred kilobytes on optimizing each function. So the code belongs to the
// schema's fields, all documents share it, and an executor holds a fixed amount.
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

const MAX_FIELDS = 256;
const MAX_RESULTS = 64;
const MAX_RESULT_KEYS = 64;

/** V8 gives equal sources one set of inline caches, so each is numbered. */
let count = 0;
let isAllowed = true;

/** Gives busy selections generated code. The first get the places, and the rest run on the plain path. */
export class Compiler {
  /** By a field's coordinate and type. */
  private readonly fields = new Map<string, unknown>();
  /** By their source. */
  private readonly results = new Map<string, unknown>();

  compile(plan: SelectionPlan): void {
    const { fields, results } = this;
    const entries = Object.entries(plan.createResult());
    const result =
      entries.length > MAX_RESULT_KEYS
        ? ''
        : `function createResult() { return { ${entries.map(entrySource)} }; }`;
    const missing = new Map<string, string>();
    for (const field of plan.fields) {
      if (fields.size + missing.size >= MAX_FIELDS) break;
      if (!fields.has(nameOf(field))) missing.set(nameOf(field), fieldSource(field));
    }
    if (result && !results.has(result) && results.size < MAX_RESULTS) missing.set(result, result);
    const made = missing.size === 0 ? [] : evaluate([...missing.values()]);
    const names = [...missing.keys()];
    made.forEach((code, at) => (names[at] === result ? results : fields).set(names[at], code));
    plan.createResult = (results.get(result) as () => ResultObject) ?? plan.createResult;
    for (const field of plan.fields) field.code = fields.get(nameOf(field)) as FieldCode;
  }
}

/** Gives nothing where generating code is forbidden. */
function evaluate(expressions: readonly string[]): unknown[] {
  try {
    if (isAllowed) return new Function(`'use strict'; // ${count++}\nreturn [${expressions}];`)();
  } catch (error) {
    // Anything but a full stack means that it is forbidden.
    isAllowed = error instanceof RangeError;
  }
  return [];
}

function nameOf(field: FieldPlan): string {
  return `${field.coordinate} ${field.shape.kind} ${shortcutOf(field)}`;
}

/** The only way by which a name from a document or a schema gets into the source. */
function quote(name: unknown): string {
  return JSON.stringify(name);
}

function entrySource([key, value]: [string, unknown]): string {
  // Only a computed `__proto__` is a key like any other.
  return `${key === '__proto__' ? `[${quote(key)}]` : quote(key)}: ${quote(value)}`;
}

function shortcutOf({ shape }: FieldPlan): string {
  const type = shape.of as GraphQLLeafType;
  return isBuiltIn(type) ? `${SHORTCUTS[type.name]} : undefined` : 'undefined';
}

/** Whatever is out of the ordinary goes to the column's own methods. */
function fieldSource(field: FieldPlan): string {
  const name = quote(field.definition.name);
  const shortcut = shortcutOf(field);
  const store = `if (alias === undefined) result[${name}] = completed; else result[alias] = completed;`;
  return `{
    complete(column, row, result, value) {
      const { alias } = column.field;
      const completed = (${shortcut}) ?? column.completed(row, value);
      ${store}
    },
    callEach(column, objects, resolver, hooks) {
      const { context, createArguments, field: { alias } } = column;
      for (let row = 0; row < objects.length; row++) {
        if (!column.isLive(row)) continue;
        if (hooks?.before(row) === false) return row;
        const { source, result } = objects[row];
        try {
          const info = ${field.shape.kind === 'leaf' ? 'column.newInfo(row)' : 'column.info(row)'};
          const value = resolver(source, createArguments(), context, info);
          if (hooks?.after(value) === false) continue;
          const completed = (${shortcut}) ?? column.completed(row, value);
          ${store}
        } catch (error) {
          column.fail(row, error);
        }
      }
      return objects.length;
    },
    readEach(column, objects, takeProperty) {
      const { alias } = column.field;
      for (let row = 0; row < objects.length; row++) {
        if (!column.isLive(row)) continue;
        const { source, result } = objects[row];
        let value;
        try {
          if (typeof source === 'object' ? source !== null : typeof source === 'function') {
            value = source[${name}];
          }
        } catch (error) {
          column.failToRead(row, error, takeProperty);
          continue;
        }
        const completed = ${shortcut};
        if (completed === undefined) column.completeProperty(row, value, takeProperty);
        else ${store}
      }
    },
  }`;
}
