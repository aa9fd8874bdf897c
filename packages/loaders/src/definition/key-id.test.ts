import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { keyId, paramsId } from './key-id.ts';

class Hidden {
  #hex;
  constructor(hex) {
    this.#hex = hex;
  }
  toJSON() {
    return this.#hex;
  }
}

class Opaque {
  #value = 1;
  read() {
    return this.#value;
  }
}

class HalfHidden {
  kind = 'user';
  #id;
  constructor(id) {
    this.#id = id;
  }
  get id() {
    return this.#id;
  }
}

class Redacted extends HalfHidden {
  toJSON() {
    return this.kind;
  }
}

const secrets = new WeakMap();
class InWeakMap {
  kind = 'user';
  constructor(id) {
    secrets.set(this, id);
  }
  read() {
    return secrets.get(this);
  }
}

class Pair {
  constructor(tenant, id) {
    Object.assign(this, { tenant, id });
  }
  toString() {
    return `${this.tenant}#${this.id}`;
  }
}

class PrintsHalf extends Pair {
  toJSON() {
    return this.id;
  }
}

class InTenant {
  #tenant;
  #id = 7;
  constructor(tenant) {
    this.#tenant = tenant;
  }
  tenant() {
    return this.#tenant;
  }
  toString() {
    return `User:${this.#id}`;
  }
}

class PrintsWhole extends InTenant {
  toJSON() {
    return `${this.tenant()}/${this.toString()}`;
  }
}

class Underscored {
  constructor(id) {
    Object.assign(this, { _id: id });
  }
  get id() {
    return Reflect.get(this, '_id');
  }
  toJSON() {
    return 'user';
  }
}

class Filtered {
  constructor(shop) {
    Object.assign(this, { id: 1, filter: { shop } });
  }
  toJSON() {
    return { id: this.id };
  }
}

/** Like an ObjectId or a Decimal. */
class Amount {
  constructor(text) {
    this.digits = [...text];
  }
  equals(other) {
    return String(this) === String(other);
  }
  toString() {
    return this.digits.join('');
  }
}

class ComparedInTenant extends InTenant {
  equals(other) {
    return this.tenant() === other.tenant();
  }
}

class Bson {
  constructor(byte) {
    this.bytes = Buffer.from([byte]);
  }
  get _bsontype() {
    return 'Decimal128';
  }
}

class Zoned extends Date {
  #zone;
  constructor(zone) {
    super(1);
    this.#zone = zone;
  }
  zone() {
    return this.#zone;
  }
}

// oxlint-disable-next-line typescript/no-extraneous-class -- Only its identity is used.
class Token {}

const luxon = (zoneName) =>
  Object.assign(new Opaque(), { isLuxonDateTime: true, ts: 1, zoneName, cache: Math.random() });
const withHidden = (value) => Object.defineProperty({ kind: 'user' }, 'id', { value });
const inheriting = (id) => Object.create(Object.assign(Object.create(null), { id }));
const hidden = new HalfHidden(1);

/** Each row is one key in several spellings. */
const KEYS = [
  [1, '1', 1n],
  [-1.5, '-1.5'],
  [0, -0, '0'],
  ['01'],
  [{ [Symbol.for('gt')]: 1 }, { [Symbol.for('gt')]: 1 }],
  [{ [Symbol.for('lt')]: 1 }],
  [{ [Symbol('gt')]: 1 }],
  [{ [Symbol('gt')]: 1 }],
  ['1.0'],
  [''],
  [true],
  ['true'],
  [9007199254740992, 9007199254740992n],
  [9007199254740993n, '9007199254740993'],
  [new Date(1), new Date(1)],
  [new Date(1).toISOString()],
  [Buffer.from('a'), new Uint8Array([97])],
  [Buffer.from([255])],
  [Buffer.from([254])],
  ['a'],
  [
    [1, 2],
    ['1', 2n],
  ],
  [[[1], 2]],
  [['1,2']],
  [['1","2']],
  ['["1","2"]'],
  ['\0["1","2"]'],
  [[null]],
  [['null']],
  [[undefined]],
  [[]],
  [{}, { a: undefined }, Object.create(null)],
  [
    { a: 1, b: 2 },
    { b: 2, a: 1 },
  ],
  [{ a: null }],
  [new Set([1, 2]), new Set([2, 1])],
  [new Set([1])],
  [new Map([[1, 2]])],
  [new Hidden('a'), new Hidden('a')],
  [new Hidden('b')],
  [new Opaque()],
  [new Opaque()],
  [/a/, /a/],
  [/b/],
  [hidden, hidden],
  [new HalfHidden(2)],
  [{ of: new HalfHidden(1) }],
  [{ of: new HalfHidden(2) }],
  [new Redacted(1)],
  [new Redacted(2)],
  [new InWeakMap(1)],
  [new InWeakMap(2)],
  [new Pair('a', 1), new Pair('a', '1')],
  [new Pair('b', 1)],
  [new PrintsHalf('a', 1), new PrintsHalf('a', 1)],
  [new PrintsHalf('b', 1)],
  [new InTenant(1)],
  [new InTenant(2)],
  [new PrintsWhole(1)],
  [new PrintsWhole(2)],
  [new Underscored(1)],
  [new Underscored(2)],
  [new Filtered('a'), new Filtered('a')],
  [new Filtered('b')],
  [new Amount('1.5'), Object.assign(new Amount('1.5'), { cached: 1.5 })],
  [new Amount('2.5')],
  [new ComparedInTenant(1)],
  [new ComparedInTenant(2)],
  [new Bson(1), new Bson(1)],
  [new Bson(2)],
  [new Token()],
  [new Token()],
  [new Zoned('a')],
  [new Zoned('b')],
  [luxon('Europe/Paris'), luxon('Europe/Paris')],
  [luxon('Europe/Rome')],
  [{ at: [new Date(2)] }, runInNewContext('({ at: [new Date(2)] })')],
  [withHidden(1), withHidden(1)],
  [withHidden(2)],
  [inheriting(1)],
  [inheriting(2)],
  [Object.assign([1, 2], { order: 'desc' })],
  [Object.assign(new Date(1), { zone: 'UTC' })],
  [Object.assign(new Error('a'), { code: 1 })],
  [Object.assign(new Error('b'), { code: 1 })],
  [new URL('http://localhost/a'), new URL('http://localhost/a')],
  [new URL('http://localhost/b')],
];

test('equal keys have one id, and different keys never share one', () => {
  const ids = KEYS.map((spellings) => new Set(spellings.map(keyId)));
  expect(ids.map((set) => set.size)).toEqual(KEYS.map(() => 1));
  expect(new Set(ids.flatMap((set) => [...set])).size).toBe(KEYS.length);
});

test('params keep the types of their values apart', () => {
  const params = [undefined, null, '', 1, '1', 1n, { a: 1 }, { a: '1' }];
  expect(new Set(params.map(paramsId)).size).toBe(params.length);
});
