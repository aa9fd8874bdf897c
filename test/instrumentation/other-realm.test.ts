import { runInNewContext } from 'node:vm';
import { useInstrumentation } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { expect, test, vi } from 'vitest';
import { yogaHost } from '../support/hosts.ts';

test("a hook's fault becomes a warning where Error is of another realm, as under Jest", async ({
  onTestFinished,
}) => {
  const schema = createSchema({ typeDefs: 'type Query { a: Int }' });
  const operation = () => {
    vi.stubGlobal('Error', runInNewContext('Error'));
    queueMicrotask(vi.unstubAllGlobals);
    throw new Error('The hook is broken.');
  };
  const warnings = [];
  const listeners = process.listeners('warning');
  process.removeAllListeners('warning').on('warning', ({ message }) => warnings.push(message));
  onTestFinished(() => {
    process.removeAllListeners('warning');
    for (const listener of listeners) process.on('warning', listener);
  });
  const server = yogaHost.start({ schema, plugins: [useInstrumentation({ operation })] });
  expect(await server.execute('{ a }')).toEqual({ data: { a: null } });
  await vi.waitFor(() => expect(warnings).toContain('The hook is broken.'));
});
