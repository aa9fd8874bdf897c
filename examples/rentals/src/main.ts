import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { logContext } from 'graphql-sluice';
import { createApp, SAMPLE_QUERY } from './app.ts';
import { openDatabase } from './database.ts';

function quit(message: string): never {
  console.error(message);
  process.exit(1);
}

function log(message: string): void {
  console.log(JSON.stringify({ message, ...logContext() }));
}

const port = Number(process.env.PORT || 4000);
if (!Number.isInteger(port) || port < 0 || port > 65_535) {
  quit('PORT must be a whole number from 0 to 65535.');
}
const batching = process.env.BATCHING || 'on';
if (batching !== 'on' && batching !== 'off') quit('BATCHING must be "on" or "off".');

const database = await openDatabase(process.env.DATABASE_URL).catch(
  (error: NodeJS.ErrnoException) =>
    quit(`The database could not be opened: ${error.message || error.code}`),
);
const server = createServer(createApp({ database, batching: batching === 'on', log }));

server.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EADDRINUSE') quit(`The server could not start: ${error.message}`);
  quit(`Port ${port} is already in use. Pick another, as in: PORT=${port + 1} npm start`);
});

server.listen(port, '127.0.0.1', () => {
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const url = `${origin}/graphql`;
  console.log(`Rentals is at ${url}, with batching ${batching}. Try:

  curl -s ${url} -H 'content-type: application/json' -d '${JSON.stringify({ query: SAMPLE_QUERY })}'

The answer has extensions.sqlStatements and extensions.tracing. Compare: BATCHING=${batching === 'on' ? 'off' : 'on'} npm start
The inspector is at ${origin}/inspector. To see it find an N+1, ask for { rentals { nodes { nightsSold } } }`);
});
