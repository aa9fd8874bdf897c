/** Where a row stands in a connection's order: the values of the columns that it is sorted by. */
export type Position = readonly (number | bigint | string | boolean | Date | Uint8Array | null)[];

type Value = Position[number];

const MAX_LENGTH = 16_384;

/** JSON keeps strings, booleans, nulls and most numbers. The rest go as a tag and a text. */
function pack(value: Value, name: string): unknown {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'bigint') return ['b', String(value)];
  if (typeof value === 'number') {
    if (Object.is(value, -0)) return ['n', '-0'];
    return Number.isFinite(value) ? value : ['n', String(value)];
  }
  if (ArrayBuffer.isView(value)) return ['y', Buffer.from(value).toString('base64')];
  if (typeof value?.getTime === 'function') return ['d', String(value.getTime())];
  throw new TypeError(
    `The "cursor" of connection "${name}" must return numbers, bigints, strings, booleans, dates, bytes and nulls. Does the fetch select those columns?`,
  );
}

function unpack(packed: unknown): Value {
  if (typeof packed !== 'object' || packed === null) return packed as Value;
  const [tag, text] = packed as [string, string];
  if (tag === 'b') return BigInt(text);
  if (tag === 'y') return Buffer.from(text, 'base64');
  return tag === 'd' ? new Date(Number(text)) : Number(text);
}

/** FNV-1a. It tells a damaged cursor, or that of another connection. It is no signature. */
function checksum(text: string): string {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return (hash >>> 0).toString(36);
}

export function encodeCursor(name: string, position: Position): string {
  if (!Array.isArray(position)) {
    throw new TypeError(`The "cursor" of connection "${name}" must return an array.`);
  }
  const json = JSON.stringify(position.map((value: Value) => pack(value, name)));
  return Buffer.from(checksum(name + json) + json).toString('base64url');
}

/** Gives nothing unless the cursor is exactly what this connection would make for some position. */
export function decodeCursor(name: string, cursor: unknown): Position | undefined {
  if (typeof cursor !== 'string' || cursor.length > MAX_LENGTH) return undefined;
  try {
    const text = Buffer.from(cursor, 'base64url').toString();
    const position = (JSON.parse(text.slice(text.indexOf('['))) as unknown[]).map(unpack);
    return encodeCursor(name, position) === cursor ? position : undefined;
  } catch {
    return undefined;
  }
}
