import { tagPg } from 'graphql-sluice';
import type { Client } from 'pg';
import { DataTypes, Sequelize, type Model } from 'sequelize';
import type { Row, Store } from './store.ts';

export function connect(connectionString: string, max: number): Store {
  const sequelize = new Sequelize(connectionString, { pool: { max }, logging: false });
  sequelize.addHook('afterConnect', (client) => void tagPg(client as Client));
  const [User, Note] = ['users', 'notes'].map((tableName) =>
    sequelize.define<Model<Row, Pick<Row, 'id'>>>(
      tableName,
      {
        id: { type: DataTypes.INTEGER, primaryKey: true },
        statement: DataTypes.TEXT,
        xid: DataTypes.TEXT,
      },
      { tableName, timestamps: false },
    ),
  );
  return {
    usersByIds: async (ids) =>
      (await User.findAll({ where: { id: [...ids] } })).map((user) => user.get()),
    addNote: (id) =>
      sequelize.transaction(async (transaction) => [
        (await Note.create({ id }, { transaction })).get(),
        (await User.findOne({ transaction, rejectOnEmpty: true })).get(),
      ]),
    close: () => sequelize.close(),
  };
}
