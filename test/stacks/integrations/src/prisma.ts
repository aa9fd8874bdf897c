import { PrismaPg } from '@prisma/adapter-pg';
import { tagPg } from 'graphql-sluice';
import { Pool } from 'pg';
import { PrismaClient } from '../work/prisma/client.ts';
import type { Store } from './store.ts';

export function connect(connectionString: string, max: number, schema: string): Store {
  const pool = tagPg(new Pool({ connectionString, max }));
  const prisma = new PrismaClient({ adapter: new PrismaPg(pool, { schema }) });
  return {
    usersByIds: (ids) => prisma.users.findMany({ where: { id: { in: [...ids] } } }),
    addNote: (id) =>
      prisma.$transaction(async (tx) => [
        await tx.notes.create({ data: { id } }),
        ...(await tx.users.findMany({ take: 1 })),
      ]),
    close: () => prisma.$disconnect().then(() => pool.end()),
  };
}
