// `npm start` serves when there are settings, and otherwise shows the demo. `pippin serve` never does that.
import { existsSync } from 'node:fs';

if (process.argv.length === 2) {
  process.argv.push(process.env.PIPPIN_CONFIG || existsSync('pippin.yaml') ? 'serve' : 'demo');
}
await import('../dist/main.js');
