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

process.on('message', async ({ port, body, clients, requests }) => {
  const latencies = [];
  let left = requests;
  let answer;
  async function client() {
    while (left-- > 0) {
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
