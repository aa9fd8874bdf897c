import { buildSchema } from 'graphql';
import { useInstrumentation } from 'graphql-sluice';
import { expect, test } from 'vitest';
import { envelopHost } from '../support/hosts.ts';

test('directives come from the SDL and from extensions, and one in both counts once', async () => {
  const schema = buildSchema(
    `directive @tag(name: String = "none") repeatable on FIELD_DEFINITION
    type Query { a: Int @tag @tag(name: "both") @undefined(sizes: [1]) }`,
    { assumeValid: true },
  );
  const directives = { tag: [{ name: 'both' }], cached: { seconds: 1 } };
  schema.getQueryType().getFields().a.extensions = { directives };
  const seen = [];
  const plugins = [useInstrumentation({ field: (field) => void seen.push(field.directives) })];
  await envelopHost.start({ schema, plugins }).execute('{ a }');
  expect(seen).toEqual([
    {
      tag: [{ name: 'both' }, { name: 'none' }],
      cached: [{ seconds: 1 }],
      undefined: [{ sizes: [1] }],
    },
  ]);
  expect(directives.tag).toHaveLength(1);
});
