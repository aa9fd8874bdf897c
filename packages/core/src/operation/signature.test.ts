import { parse } from 'graphql';
import { expect, test } from 'vitest';
import { SelectedOperation } from './operation.ts';

const operationOf = (text) => new SelectedOperation({ document: parse(text), operationName: 'Q' });

const BASE =
  'query Q($n: Int = 1) { a(x: "s", y: [1], z: { n: $n, m: 1 }) { ...F ...E } } fragment F on T { b } fragment E on T { c }';

test('a signature is the operation and its fragments, with no literals', () => {
  expect(operationOf(BASE).signature).toBe(
    'query Q($n:Int=_){a(x:_ y:_ z:{n:$n}){...F ...E}}fragment E on T{c}fragment F on T{b}',
  );
});

test.each([
  ['whitespace and commas', BASE.replaceAll(' ', ' ,\t ')],
  [
    'comments, line ends and a byte-order mark',
    `\uFEFF# note\r\n${BASE.replaceAll('{ ', '{ # why\r')}`,
  ],
  [
    'literals',
    BASE.replace('"s"', '"""long"""')
      .replace('[1]', '[true, RED, null, 2.5]')
      .replace('= 1', '= 2'),
  ],
  ['unused definitions', `query Other { ...G } fragment G on Query { d } ${BASE}`],
])('%s change nothing', (_, text) => {
  expect(operationOf(text).fingerprint).toBe(operationOf(BASE).fingerprint);
});

test.each([
  BASE.replace('{ b }', '{ d }'),
  BASE.replace('x: "s"', 'x: $n'),
  BASE.replace('a(', 'k: a('),
])('another selection has another fingerprint: %#', (text) => {
  expect(operationOf(text).fingerprint).not.toBe(operationOf(BASE).fingerprint);
});
