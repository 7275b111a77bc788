// What the modules of this hub share.
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

const [session, ...rest] = process.argv.slice(2);

export const args = rest;

export function readKey(key) {
  const line = fs.readFileSync(`${session}/env`, 'utf8').split('\n').findLast((other) => other.startsWith(`${key}=`));
  return line?.slice(key.length + 1);
}

export function writeKey(key, value) {
  fs.appendFileSync(`${session}/env`, `${key}=${value}\n`);
  console.log(`${key} = ${value}`);
}

export function fail(message) {
  console.error(message);
  process.exit(1);
}

/** Calls `probe` with a signal until it stops throwing, or the seconds are up. */
export async function waitUntil(what, seconds, probe) {
  if (!(Number(seconds) > 0)) fail(`timeout must be a number of seconds, not "${seconds}"`);
  const signal = AbortSignal.timeout(Math.ceil(Number(seconds) * 1000));
  let cause = 'no answer';
  while (!signal.aborted) {
    try {
      await probe(signal);
      return console.log(`${what} is up`);
    } catch (error) {
      if (!signal.aborted) cause = error.cause?.code ?? error.code ?? error.message;
    }
    await sleep(100);
  }
  fail(`${what} was not up after ${seconds}s: ${cause}`);
}
