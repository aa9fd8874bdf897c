import { hidesNothing, isPlainObject, kindOf, printed, statedValue } from './instances.ts';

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
// Marks an object that is compared by identity. `JSON.stringify` escapes it in any text.
const OPAQUE = '\u0001';
const UUID = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/gi;
const isEnumerable = Object.prototype.propertyIsEnumerable;

/**
 * Keys compare by value, and `1`, `1n` and `"1"` are one key: an `ID` arrives as a string, and
 * drivers differ in how they return integers. Dates, buffers, sets and maps compare by content.
 * An instance of a class equals only itself, unless it is certain that we see all of its value.
 */
export function keyId(key: unknown): KeyId {
  if (typeof key === 'number' || typeof key === 'boolean') return key;
  if (typeof key === 'string') return stringId(key);
  if (typeof key === 'bigint') return stringId(String(key));
  return MARK + encode(key, true, 0);
}

/**
 * Params compare by value too, but there `1` and `"1"` differ. An instance that cannot be compared,
 * such as a transaction's connection, equals only itself, as the params or as one of their members.
 */
export function paramsId(params: unknown): string {
  if (params === undefined) return '';
  try {
    return encode(params, false, 0);
  } catch (error) {
    if (typeof params !== 'object' || params === null) throw error;
    if (!isPlainObject(params)) return OPAQUE + identityOf(params);
    return fieldsOf(params, Reflect.ownKeys(params), (member) =>
      isPlainObject(member) ? encode(member, false, 0) : paramsId(member),
    );
  }
}

/** Whether the key is or holds an object that equals only itself. */
export function isOpaque(id: KeyId): boolean {
  return typeof id === 'string' && id.startsWith(MARK) && id.includes(OPAQUE);
}

/** The id with its UUIDs in lower case, if it has any. */
export function foldUuids(id: KeyId): string | undefined {
  if (typeof id !== 'string' || id.search(UUID) < 0) return undefined;
  return id.replace(UUID, (uuid) => uuid.toLowerCase());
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
  if (ArrayBuffer.isView(value)) {
    const kind = value instanceof Uint8Array ? 'Bytes' : value.constructor.name;
    return `${kind}(${Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('hex')})`;
  }
  if (value instanceof ArrayBuffer) return part(new Uint8Array(value));
  if (isPlainObject(value)) return fieldsOf(value, Reflect.ownKeys(value), part);
  const kind = kindOf(value);
  if (kind !== 'Object' && hidesNothing(value, kind)) {
    const added = Object.keys(value).filter((name) => kind !== 'Array' || Number.isNaN(+name));
    const content = `${kind}(${contentOf(value, kind, part)})`;
    return added.length === 0 ? content : content + fieldsOf(value, added, part);
  }
  const made = identityOf(Object.getPrototypeOf(value));
  const stated = statedValue(value);
  if (stated !== undefined) return made + part(stated);
  if (hidesNothing(value, 'Object')) {
    const [texts, names] = [printed(value), Reflect.ownKeys(value)];
    // One that shows nothing at all is a token.
    if (texts.length + names.length > 0) return made + part(texts) + fieldsOf(value, names, part);
  }
  return OPAQUE + identityOf(value);
}

type Encode = (value: unknown) => string;

function contentOf(value: object, kind: string, part: Encode): string {
  if (kind === 'Date') return String((value as Date).getTime());
  if (kind !== 'Array' && kind !== 'Set' && kind !== 'Map') return part(String(value));
  const items = Array.from(value as Iterable<unknown>, part);
  return (kind === 'Array' ? items : items.toSorted()).join();
}

function fieldsOf(owner: object, names: readonly (string | symbol)[], part: Encode): string {
  const fields: string[] = [];
  for (const name of names) {
    const value: unknown = Reflect.get(owner, name);
    if (value === undefined) continue;
    // An object that is kept out of sight, such as a connection, may lead anywhere.
    const isHidden = typeof value === 'object' && value !== null && !isEnumerable.call(owner, name);
    fields.push(`${nameId(name)}:${isHidden ? OPAQUE + identityOf(value) : part(value)}`);
  }
  return `{${fields.toSorted().join()}}`;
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
