import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createClient } from '@libsql/client';
import { drizzle as onLibsql } from 'drizzle-orm/libsql';
import * as my from 'drizzle-orm/mysql-core';
import { drizzle as onMysql } from 'drizzle-orm/mysql2';
import { drizzle as onPostgres } from 'drizzle-orm/node-postgres';
import * as pg from 'drizzle-orm/pg-core';
import * as lite from 'drizzle-orm/sqlite-core';
import { createConnection } from 'mysql2/promise';
import { Client } from 'pg';

const { DATABASE_URL, MYSQL_URL } = process.env;
const namespace = () => `drizzle_${randomUUID().replaceAll('-', '')}`;

/** For each database: its column builders, and a way to open an empty one. */
export const DATABASES = [
  {
    dialect: 'postgres',
    isThere: Boolean(DATABASE_URL),
    table: pg.pgTable,
    primaryKey: pg.primaryKey,
    int: pg.integer,
    text: pg.text,
    flag: pg.boolean,
    time: () => pg.timestamp({ withTimezone: true }),
    big: () => pg.bigint({ mode: 'bigint' }),
    async open(config) {
      const [client, name] = [new Client(DATABASE_URL), namespace()];
      await client.connect();
      await client.query(`create schema ${name}; set search_path = ${name}`);
      return {
        name,
        db: onPostgres(client, config),
        run: async (text, values) => (await client.query(text, values)).rows,
        close: () => client.query(`drop schema ${name} cascade`).then(() => client.end()),
      };
    },
  },
  {
    dialect: 'mysql',
    isThere: Boolean(MYSQL_URL),
    table: my.mysqlTable,
    primaryKey: my.primaryKey,
    int: my.int,
    text: () => my.varchar({ length: 20 }),
    flag: my.boolean,
    time: () => my.datetime({ fsp: 6 }),
    big: () => my.bigint({ mode: 'bigint' }),
    async open(config) {
      const [client, name] = [await createConnection(MYSQL_URL), namespace()];
      await client.query(`create database ${name}`);
      await client.query(`use ${name}`);
      return {
        db: onMysql(client, config),
        run: async (text, values) => (await client.query(text, values))[0],
        close: () => client.query(`drop database ${name}`).then(() => client.end()),
      };
    },
  },
  {
    dialect: 'sqlite',
    isThere: true,
    table: lite.sqliteTable,
    primaryKey: lite.primaryKey,
    int: lite.integer,
    text: lite.text,
    flag: () => lite.integer({ mode: 'boolean' }),
    time: () => lite.integer({ mode: 'timestamp_ms' }),
    big: lite.integer,
    async open(config) {
      const folder = mkdtempSync(join(tmpdir(), 'sluice-drizzle-'));
      const client = createClient({ url: `file:${join(folder, 'db')}` });
      await client.execute('pragma synchronous = off');
      return {
        db: onLibsql(client, config),
        run: async (sql, args = []) => (await client.execute({ sql, args })).rows,
        close: () => (client.close(), rmSync(folder, { recursive: true })),
      };
    },
  },
];

/** An empty database, which keeps the statements that Drizzle sends. */
export async function open(database) {
  const sent = [];
  const logger = { logQuery: (text, values) => sent.push({ text, values }) };
  return { sent, ...(await database.open({ logger, casing: 'snake_case' })) };
}
