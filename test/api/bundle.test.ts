import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

// One function of graphql-tools brings tens of kilobytes into a bundle.
test.each(['remote', 'instrumentation'])('%s takes only types from graphql-tools', (name) => {
  const folder = `packages/${name}/src`;
  const importers = readdirSync(folder, { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .filter((file) =>
      /^(?!import type).*'@graphql-tools\//m.test(readFileSync(`${folder}/${file}`, 'utf8')),
    );
  expect(importers).toEqual([]);
});
