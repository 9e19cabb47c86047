import { startDemo } from '../demo/start-demo.js';
import { STORIES } from '../demo/stories.js';
import { untilStopped } from './until-stopped.js';

export async function demo(): Promise<void> {
  const stopped = untilStopped();
  const { url, apiKey, close } = await startDemo(process.env);
  process.stdout.write(`
Pippin's demo is running. Its customers are made up, and its data is gone when it stops.

  Swagger UI   ${url}/docs
  API key      ${apiKey}

${STORIES.map(({ userId, summary }) => `  ${userId.padEnd(7)}${summary}`).join('\n')}

Try:

  curl -H 'Authorization: Bearer ${apiKey}' ${url}/admin/v1/users/carol/entitlements

To run it for your own app, copy pippin.example.yaml to pippin.yaml. Ctrl-C stops the demo.
`);
  await stopped;
  await close();
}
