import { useLimits } from 'graphql-sluice/limits';
import { RateLimiterMemory } from 'rate-limiter-flexible';
import { describe, expect, test } from 'vitest';
import { envelopHost, hosts } from '../support/hosts.ts';
import { serveOverSockets } from '../support/sockets.ts';
import { aliased, social } from './fixtures.ts';

const budgetOf = (limiter) => ({ budget: { limiter, key: () => 'ada' }, onError() {} });
const spent = () => budgetOf(new RateLimiterMemory({ points: 1, duration: 600 }));
const down = () => budgetOf({ consume: () => Promise.reject(new Error('down')) });
const CONFLICTS = `${'\n'.repeat(20_000)}{ me { ${'x: id '.repeat(60)} } me { ${'x: name '.repeat(60)} } }`;

describe.each(hosts.filter((host) => host !== envelopHost))('on $name', (host) => {
  test.each([
    ['a query', 'MAX_DEPTH_EXCEEDED', 400, { maxDepth: 1 }, '{ me { id } }'],
    [
      'a subscription',
      'MAX_DEPTH_EXCEEDED',
      400,
      { maxDepth: 1 },
      'subscription { joined { id } }',
    ],
    ['parsing', 'DOCUMENT_TOO_LARGE', 400, { maxTokens: 9 }, `{ ${aliased(9, '__typename')} }`],
    ['validation', 'DOCUMENT_TOO_LARGE', 400, {}, CONFLICTS],
    ['a spent budget', 'THROTTLED', 429, spent(), '{ me { id } }'],
    ['a lost budget', 'BUDGET_UNAVAILABLE', 503, down(), '{ me { id } }'],
  ])('the refusal of %s has a status over HTTP only', async (_, code, status, options, query) => {
    const { yoga, post } = host.start({ schema: social().schema, plugins: [useLimits(options)] });
    const send = await serveOverSockets(yoga);
    const answer = await send({ query });
    const [{ extensions }] = answer.error ?? answer[0].errors;
    expect(extensions.code).toBe(code);
    expect(extensions).not.toHaveProperty('http');
    const headers = { accept: 'application/graphql-response+json' };
    expect((await post({ query }, { headers })).status).toBe(status);
  });
});
