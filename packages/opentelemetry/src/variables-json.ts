const MAX_DEPTH = 64;

/** What JSON is parsed to. Anything else, such as an upload, may lead to a file's bytes or a socket. */
export function isJsonHolder(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  // Not `Object.prototype`, which under Jest may be that of another realm.
  const prototype: unknown = Object.getPrototypeOf(value);
  return Array.isArray(value) || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** The first `maxLength` characters of the variables as JSON. What lies beyond them is never read. */
export function variablesJson(variables: object, maxLength: number): string {
  const ancestors = new Set<object>();
  let json = '';
  let skipped = 0;
  const isFull = (): boolean => json.length + skipped >= maxLength;
  const quote = (text: string): string => JSON.stringify(text.slice(0, maxLength));

  function write(value: unknown): void {
    if (!isJsonHolder(value)) {
      const leaf = leafOf(value);
      json += typeof leaf === 'string' ? quote(leaf) : JSON.stringify(leaf);
    } else if (ancestors.has(value)) json += '"[Circular]"';
    else if (ancestors.size === MAX_DEPTH) json += '"[Too deep]"';
    else {
      ancestors.add(value);
      if (Array.isArray(value)) writeList(value);
      else writeObject(value as Record<string, unknown>);
      ancestors.delete(value);
    }
  }

  function writeList(list: readonly unknown[]): void {
    json += '[';
    for (let index = 0; index < list.length; index++) {
      if (isFull()) return;
      if (index > 0) json += ',';
      write(list[index]);
    }
    if (!isFull()) json += ']';
  }

  function writeObject(object: Record<string, unknown>): void {
    json += '{';
    let separator = '';
    for (const key of Object.keys(object)) {
      if (isFull()) return;
      const value = object[key];
      if (value === undefined) skipped++;
      else {
        json += `${separator}${quote(key)}:`;
        separator = ',';
        write(value);
      }
    }
    if (!isFull()) json += '}';
  }

  write({ ...variables });
  return json.slice(0, maxLength);
}

/** No other `toJSON` is called, as its work has no bound: a Buffer's makes a list of every byte. */
function leafOf(value: unknown): unknown {
  if (value instanceof Date || value instanceof URL) return value.toJSON();
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'symbol') return '[Symbol]';
  if (Object(value) !== value) return value ?? null;
  const { [Symbol.toStringTag]: tag, constructor } = value as { [Symbol.toStringTag]?: unknown };
  const name: unknown = ArrayBuffer.isView(value) ? constructor.name : (tag ?? constructor?.name);
  // Yoga's uploads are of a class `PonyfillFile`.
  return `[${typeof name === 'string' && name !== '' ? name.replace(/^Ponyfill/, '') : 'Object'}]`;
}
