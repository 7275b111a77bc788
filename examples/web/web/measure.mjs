import fs from 'node:fs';

const envFile = `${process.argv[2]}/env`;
const env = Object.fromEntries(fs.readFileSync(envFile, 'utf8').split('\n').map((line) => line.split(/=(.*)/, 2)));

const times = [];
while (times.length < Math.max(1, Number(env['web.requests']) || 1)) {
  const began = performance.now();
  const response = await fetch(env['web.url']);
  await response.text();
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  times.push(performance.now() - began);
}

const median = times.sort((a, b) => a - b)[times.length >> 1].toFixed(1);
fs.appendFileSync(envFile, `web.median-ms=${median}\n`);
console.log(`${times.length} requests, median ${median} ms`);
