import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { version, versionInfo } from 'graphql';
import { expect, test } from 'vitest';
import { allHosts } from './support/hosts.ts';

const STACKS = {
  graphql16: { node: 20, graphql: 16, envelop: 5, yoga: 5, hosts: 4 },
  graphql17: { node: 24, graphql: 17, envelop: 6, yoga: 6, hosts: 3 },
  lowest16: { node: 20, graphql: '16.8.0', envelop: 5, yoga: 5, hosts: 4 },
  lowest17: { node: 24, graphql: '17.0.0', envelop: 6, yoga: 6, hosts: 3 },
};

function majorOf(name) {
  const entry = createRequire(import.meta.url).resolve(name);
  return parseInt(
    JSON.parse(readFileSync(join(dirname(entry), '../package.json'), 'utf8')).version,
  );
}

test.runIf(process.env.EXPECT_STACK)('the stack that was asked for is the one that runs', () => {
  const stack = STACKS[process.env.EXPECT_STACK];
  expect({
    node: parseInt(process.versions.node),
    graphql: typeof stack.graphql === 'string' ? version : versionInfo.major,
    envelop: majorOf('@envelop/core'),
    yoga: majorOf('graphql-yoga'),
    hosts: allHosts.length,
  }).toEqual(stack);
});
