// HTTP clients in a process of their own, so that the server's profile and async context are its own.
import { Agent, request } from 'node:http';
import { text } from 'node:stream/consumers';

const agent = new Agent({ keepAlive: true });
const headers = { 'content-type': 'application/json' };

function post(port, body) {
  return new Promise((resolve, reject) => {
    const options = { agent, host: '127.0.0.1', port, path: '/graphql', method: 'POST', headers };
    request(options, (response) => resolve(text(response)))
      .on('error', reject)
      .end(body);
  });
}

// With `ids`, each request has a random `$id` from 1 to that number.
process.on('message', async ({ port, query, ids, clients, requests }) => {
  const latencies = [];
  let left = requests;
  let answer;
  async function client() {
    while (left-- > 0) {
      const variables = ids && { id: 1 + Math.floor(Math.random() * ids) };
      const body = JSON.stringify({ query, variables });
      const start = performance.now();
      answer = await post(port, body);
      latencies.push(performance.now() - start);
      if (answer.includes('"errors"')) throw new Error(answer);
    }
  }
  await Promise.all(Array.from({ length: clients }, client));
  process.send({ latencies, answer });
});
process.on('disconnect', () => process.exit(0));
