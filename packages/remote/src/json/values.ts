export type Data = Record<string, unknown>;

const MAX_NESTING = 500;
let opaqueCount = 0;

export function isRecord(value: unknown): value is Data {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function isPlain(value: unknown): value is Data {
  if (!isRecord(value)) return false;
  const prototype: object | null = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** A field may be named `constructor`, so inherited properties do not count. */
export function getOwn(object: unknown, key: string | number): unknown {
  const has = typeof object === 'object' && object !== null && Object.hasOwn(object, key);
  return has ? (object as Data)[key] : undefined;
}

export function setOwn(object: Data, key: string, value: unknown): void {
  if (key !== '__proto__') object[key] = value;
  else
    Object.defineProperty(object, key, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
}

/** Copies lists, plain objects and dates. Anything else, such as a file, is passed as it is. */
export function copy<Value>(value: Value): Value {
  if (typeof value !== 'object') return value;
  if (Array.isArray(value)) return value.map(copy) as Value;
  if (value instanceof Date) return new Date(value) as Value;
  if (!isPlain(value)) return value;
  const twin: Data = {};
  for (const key of Object.keys(value)) setOwn(twin, key, copy(value[key]));
  return twin as Value;
}

/**
 * Equal only for values that no remote can tell apart. That is stricter than a loader's keys: a JSON
 * scalar sees the order of properties, and an object that cannot be read equals nothing.
 */
export function valueId(value: unknown, nesting = 0): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (value == null || typeof value === 'number' || typeof value === 'boolean') return `${value}`;
  if (nesting > MAX_NESTING) throw new TypeError('A variable is circular or nested too deeply.');
  const part = (inner: unknown): string => valueId(inner, nesting + 1);
  if (Array.isArray(value)) return `[${Array.from(value, part).join()}]`;
  if (isPlain(value)) {
    return `{${Object.keys(value).map((key) => `${JSON.stringify(key)}:${part(value[key])}`)}}`;
  }
  return value instanceof Date ? `Date(${value.getTime()})` : `#${++opaqueCount}`;
}

/** For a value that `valueId` has taken, and so has no cycle. */
export function holdsBigint(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(holdsBigint);
  return isPlain(value) ? Object.values(value).some(holdsBigint) : typeof value === 'bigint';
}
