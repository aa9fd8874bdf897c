import { tagPg } from 'graphql-sluice';
import { DataSource, EntitySchema, In } from 'typeorm';
import type { PostgresDriver } from 'typeorm/driver/postgres/PostgresDriver.js';
import type { Row, Store } from './store.ts';

const columns = {
  id: { type: Number, primary: true },
  statement: { type: String },
  xid: { type: String },
};
const [User, Note] = ['users', 'notes'].map((name) => new EntitySchema<Row>({ name, columns }));

export async function connect(url: string, poolSize: number): Promise<Store> {
  const dataSource = new DataSource({ type: 'postgres', url, poolSize, entities: [User, Note] });
  await dataSource.initialize();
  tagPg((dataSource.driver as PostgresDriver).master);
  return {
    usersByIds: (ids) => dataSource.manager.findBy(User, { id: In(ids) }),
    addNote: (id) =>
      dataSource.transaction(async (manager) => {
        const insert = manager.createQueryBuilder().insert().into(Note).values({ id });
        const { raw } = await insert.returning('*').execute();
        return [raw[0], await manager.findOneByOrFail(User, { id: 1 })];
      }),
    close: () => dataSource.destroy(),
  };
}
