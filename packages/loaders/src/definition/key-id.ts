/** A value that a `Map` compares as we want keys compared. */
export type KeyId = string | number | boolean;

/** Among the rows of a fetch, it fails one key. Only our own loaders return it. */
export class FailedKey {
  readonly key: unknown;
  readonly error: Error;

  constructor(key: unknown, error: Error) {
    this.key = key;
    this.error = error;
  }
}

// Starts the id of everything but a scalar. A string that starts with it is escaped.
const MARK = '\0';
const MAX_NESTING = 32;
const isEnumerable = Object.prototype.propertyIsEnumerable;

/**
 * Keys compare by value, and `1`, `1n` and `"1"` are one key: an `ID` arrives as a string, and
 * drivers differ in how they return integers.
 */
export function keyId(key: unknown): KeyId {
  if (typeof key === 'number' || typeof key === 'boolean') return key;
  if (typeof key === 'string') return stringId(key);
  if (typeof key === 'bigint') return stringId(String(key));
  return MARK + encode(key, true, 0);
}

/** Params compare by value too, but there `1` and `"1"` differ. */
export function paramsId(params: unknown): string {
  return params === undefined ? '' : encode(params, false, 0);
}

function stringId(key: string): KeyId {
  const first = key.charCodeAt(0);
  if (first === 0) return MARK + JSON.stringify(key);
  if (first === 45 || (first >= 48 && first <= 57)) {
    const number = Number(key);
    if (String(number) === key) return number;
  }
  return key;
}

function encode(value: unknown, loose: boolean, nesting: number): string {
  switch (typeof value) {
    case 'string':
      return JSON.stringify(value);
    case 'number':
    case 'bigint':
      return loose ? `"${value}"` : `${typeof value}:${value}`;
    case 'symbol':
      throw new TypeError('A symbol cannot be part of a key. Give the loader a "cacheKey".');
    case 'function':
      return identityOf(value);
    case 'object':
      return value === null ? 'null' : encodeObject(value, loose, nesting + 1);
    default:
      return String(value);
  }
}

function encodeObject(value: object, loose: boolean, nesting: number): string {
  if (nesting > MAX_NESTING) {
    throw new TypeError('A key is circular or nested too deeply. Give the loader a "cacheKey".');
  }
  const part = (inner: unknown): string => encode(inner, loose, nesting);
  if (Array.isArray(value)) return `[${Array.from(value, part).join()}]`;
  if (value instanceof Date) return `Date(${value.getTime()})`;
  if (ArrayBuffer.isView(value)) {
    const kind = value instanceof Uint8Array ? 'Bytes' : value.constructor.name;
    return `${kind}(${Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('hex')})`;
  }
  if (value instanceof ArrayBuffer) return part(new Uint8Array(value));
  if (value instanceof Set) return `Set(${Array.from(value, part).toSorted().join()})`;
  if (value instanceof Map) return `Map(${Array.from(value, part).toSorted().join()})`;

  const prototype: object | null = Object.getPrototypeOf(value);
  const properties = value as Record<string | symbol, unknown>;
  const symbols = Object.getOwnPropertySymbols(value).filter(isEnumerable, value);
  const names = [...Object.keys(value), ...symbols].filter(
    (name) => properties[name] !== undefined,
  );
  const entry = (name: string | symbol): string => `${nameId(name)}:${part(properties[name])}`;
  const fields = (): string => `{${names.map(entry).toSorted().join()}}`;
  if (prototype === null || Object.getPrototypeOf(prototype) === null) return fields();

  // An instance may keep its state out of sight, so it counts as what it shows, or as itself.
  const kind = identityOf(prototype);
  const { toJSON, toString } = value as { toJSON?: unknown; toString?: unknown };
  if (typeof toJSON === 'function') return `${kind}(${part(toJSON.call(value))})`;
  if (names.length > 0) return kind + fields();
  const shows = typeof toString === 'function' && toString !== Object.prototype.toString;
  return shows ? `${kind}(${JSON.stringify(String(value))})` : identityOf(value);
}

/** Query builders write their operators as symbols: `{ [Op.gt]: 5 }`. */
function nameId(name: string | symbol): string {
  if (typeof name === 'string') return JSON.stringify(name);
  const registered = Symbol.keyFor(name);
  return registered === undefined ? identityOf(name) : `Symbol(${JSON.stringify(registered)})`;
}

const identities = new WeakMap<WeakKey, number>();
let identityCount = 0;

function identityOf(value: WeakKey): string {
  let identity = identities.get(value);
  if (identity === undefined) identities.set(value, (identity = ++identityCount));
  return `#${identity}`;
}
