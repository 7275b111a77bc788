import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const TICAT = path.resolve(import.meta.dirname, '../../dist/ticat.cjs');
let build = TICAT;

/** Does `work` with another build in ticat's place. */
export function withBuild(executable, work) {
  build = executable;
  try {
    return work();
  } finally {
    build = TICAT;
  }
}

/** `{ args }` is a run of ticat, and `{ argv }` is any command. */
function argvOf({ args, argv }) {
  return argv ?? [process.execPath, build, ...args];
}

/** Runs a command to its end in a case's folder, and returns the milliseconds that it took. */
export function timeOnce(dir, command) {
  const [program, ...args] = argvOf(command);
  // Nothing else is inherited: NODE_EXTRA_CA_CERTS alone would add more to every Node start than all that is measured.
  const env = {
    PATH: process.env.PATH,
    HOME: dir,
    TICAT_HOME: path.join(dir, 'home'),
    LANG: 'C.UTF-8',
    ...command.env,
  };
  const began = process.hrtime.bigint();
  const { status, stderr, error } = spawnSync(program, args, {
    cwd: command.cwd ?? dir,
    env,
    stdio: ['ignore', 'ignore', 'pipe'],
    maxBuffer: Infinity,
  });
  const ms = Number(process.hrtime.bigint() - began) / 1e6;
  if (status !== 0) throw new Error(`${[program, ...args].join(' ')} failed: ${error?.message ?? stderr}`);
  return ms;
}

/** The peak resident size of a Node process, in MiB, as it reports it on exit. */
export function peakMemoryOnce(dir, command) {
  const [probe, report] = [path.join(dir, 'peak.cjs'), path.join(dir, 'peak.txt')];
  fs.writeFileSync(
    probe,
    `process.on('exit', () => require('fs').writeFileSync(${JSON.stringify(report)}, require('fs').existsSync('/proc/self/status') ? /VmHWM:\\s*(\\d+)/.exec(require('fs').readFileSync('/proc/self/status', 'utf8'))[1] : String(process.resourceUsage().maxRSS)));`,
  );
  const [node, ...args] = argvOf(command);
  timeOnce(dir, { ...command, argv: [node, '--require', probe, ...args] });
  return Number(fs.readFileSync(report, 'utf8')) / 1024;
}

export function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The second warm-up is for caches that the first has only written, and counts only in a short run. */
const SHORT_ROUND_MS = 1500;
/** Such a round is an average over thousands of steps already. */
const LONG_ROUND_MS = 8000;
const MOST_ROUNDS = 41;

/**
 * Runs the floor, ticat and any rivals in turns, so that a slow spell of the machine hits all alike. A ratio is the
 * median of each round's own ratio. `baseline` is the same case for another build, in a folder of its own.
 * `isSlow` marks a case that takes so long that one round must do.
 */
export function measureCase(dir, { floor, ticat, rivals = {}, before, memory, isSlow }, seconds, baseline) {
  const sampler = (folder, command, reset) => () => {
    reset?.();
    return (memory ? peakMemoryOnce : timeOnce)(folder, command) / (command.per ?? 1);
  };
  const samplers = Object.entries({ floor, ticat, ...rivals }).map(([name, command]) => [
    name,
    sampler(dir, command, before),
  ]);
  if (baseline)
    samplers.push([
      'baseline',
      () => withBuild(baseline.build, sampler(baseline.dir, baseline.ticat, baseline.before)),
    ]);

  const began = Date.now();
  for (const [, sample] of samplers) sample();
  const roundMs = Date.now() - began;
  if (roundMs < SHORT_ROUND_MS) for (const [, sample] of samplers) sample();
  const fewestRounds = roundMs < LONG_ROUND_MS ? 5 : 3;

  const samples = Object.fromEntries(samplers.map(([name]) => [name, []]));
  const deadline = Date.now() + seconds * 1000;
  for (let round = 0; round < (isSlow ? 1 : fewestRounds) || (round < MOST_ROUNDS && Date.now() < deadline); round++) {
    // Going second can be quicker or slower, so the order changes.
    for (const [name, sample] of round % 2 === 0 ? samplers : samplers.toReversed()) samples[name].push(sample());
  }
  const forEachRunner = (figureOf) =>
    Object.fromEntries(Object.entries(samples).map(([name, values]) => [name, figureOf(values)]));
  return {
    medians: forEachRunner(median),
    ratios: forEachRunner((values) => median(samples.ticat.map((value, round) => value / values[round]))),
    rounds: samples.ticat.length,
  };
}
