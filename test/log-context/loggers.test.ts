import { logContext, useLogContext } from 'graphql-sluice/log-context';
import { createSchema } from 'graphql-yoga';
import pino from 'pino';
import { describe, expect, test } from 'vitest';
import { createLogger, Transport } from 'winston';
import { gate, range, turn } from '../support/async.ts';
import { isGraphql17, yogaHost } from '../support/hosts.ts';
import { inResolver } from './support.ts';

// Only Yoga 6 has these.
const { Logger, MemoryLogWriter } = await import('graphql-yoga');

const TAGGED = { operation: 'Work', field: 'Query.work', path: 'work' };

test('pino takes it as a mixin', async () => {
  const lines = [];
  const log = pino({ mixin: logContext }, { write: (line) => lines.push(JSON.parse(line)) });
  await inResolver(async () => {
    log.info({ rental: 7 }, 'first');
    await turn();
    log.info('second');
  });
  log.info('outside');
  expect(lines).toMatchObject([{ ...TAGGED, rental: 7 }, TAGGED, { msg: 'outside' }]);
  expect(lines[1]).not.toHaveProperty('rental');
  expect(lines[2]).not.toHaveProperty('operation');
});

test('winston takes it as its default metadata, also behind a slow transport', async () => {
  const { opened, open } = gate();
  const lines = [];
  const slow = new Transport({
    log(line, done) {
      if (lines.push(line) === 100) open();
      setImmediate(done);
    },
  });
  const log = createLogger({ transports: [slow] });
  Object.defineProperty(log, 'defaultMeta', { get: logContext });
  const work = (n) => (n % 2 ? log.info(`Q${n}`) : log.child({ n }).info(`Q${n}`, { rental: 7 }));
  await Promise.all(range(100).map((n) => inResolver(() => void work(n), { name: `Q${n}` })));
  await opened;
  expect(lines.map((line) => line.operation)).toEqual(lines.map((line) => line.message));
  expect(lines[0].field).toBe('Query.work');
});

describe.runIf(isGraphql17)("Yoga 6's context.log", () => {
  async function request(work, options) {
    const schema = createSchema({
      typeDefs: 'type Query { work: Int }',
      resolvers: { Query: { work: (_, __, context) => void work(context) } },
    });
    const server = yogaHost.start({ schema, plugins: [useLogContext()], ...options });
    const headers = { 'x-request-id': 'from-client' };
    const response = await server.post({ query: 'query Work { work }' }, { headers });
    return response.headers.get('x-request-id');
  }

  test('takes it as the attributes of a line', async () => {
    const memory = new MemoryLogWriter();
    const logging = new Logger({ writers: [memory] });
    const requestId = await request(({ log }) => log.info(logContext, 'priced'), { logging });
    const { attrs } = memory.logs.find(({ msg }) => msg === 'priced');
    expect(attrs).toMatchObject({ ...TAGGED, requestId });
  });

  test('takes it in a writer, for every line', async () => {
    const memory = new MemoryLogWriter();
    const write = (level, attrs, msg) => memory.write(level, { ...logContext(), ...attrs }, msg);
    const logging = new Logger({ writers: [{ write }] });
    await request(({ log }) => log.info({ rental: 7 }, 'priced'), { logging });
    const { attrs } = memory.logs.find(({ msg }) => msg === 'priced');
    expect(attrs).toMatchObject({ ...TAGGED, rental: 7, requestId: 'from-client' });
  });

  test("gives Yoga's own request id, also when the context has another logger", async () => {
    let seen;
    const sent = await request(() => (seen = logContext().requestId), {
      requestId: { trustHeader: false },
      context: { log: pino({ enabled: false }) },
    });
    expect(sent).not.toBe('from-client');
    expect(seen).toBe(sent);
  });
});
