// The test puts each runner's import of `expect` above this.
import { buildSchema } from 'graphql';
import { createHarness, matchers, missingFields } from 'graphql-sluice/testing';

expect.extend(matchers);

const schema = buildSchema('type Query { id: ID }');
const harness = createHarness({ schema, context: async ({ request }) => ({ url: request.url }) });

export async function check(): Promise<[string | undefined, number, string[]]> {
  const result = await harness.execute<{ id: string }>('{ id }', { context: { admin: true } });
  expect(result).toBeBatched();
  expect(result).not.toBeBatched({ knownOffences: ['Query.id'] });
  await expect(harness.findNPlusOne('{ id }')).resolves.toBeBatched({ knownOffences: 1 });
  expect(result.data).toCoverAllFields(schema.getType('Query'), { except: ['id'] });
  // @ts-expect-error there is no such option
  expect(result).toBeBatched({ known: 1 });
  // @ts-expect-error it takes a type, not a name
  expect(result.data).toCoverAllFields('Query');
  const id = await harness.on('Query', {}).runField<number>('id');
  return [result.data?.id, id, missingFields(schema.getQueryType(), result.data)];
}
