import type { Stop } from '../base/stop.js';
import type { Commands } from '../command/command.js';
import { printStep } from '../flow/print.js';
import { maskedStep } from '../plan/masked.js';
import type { Answer, Pause } from '../run/breakpoints.js';
import { whileAsking } from './asking.js';
import { envLines, listKeys } from './env.js';
import type { Output } from './output.js';
import { bold, dim, yellow } from './style.js';

/** One line from the terminal; undefined at the end of input. The terminal is let go again, for the modules that follow. */
export function askLine(question: string, stop: Stop): Promise<string | undefined> {
  return whileAsking(() => readLine(question, stop));
}

async function readLine(question: string, stop: Stop): Promise<string | undefined> {
  stop.throwIfRequested();
  const { createInterface } = await import('node:readline');
  const lines = createInterface({ input: process.stdin, output: process.stderr, terminal: false });
  return new Promise<string | undefined>((resolve, reject) => {
    const unlisten = stop.onRequest(reject);
    lines.once('close', () => resolve(void unlisten()));
    lines.question(question, resolve);
  }).finally(() => lines.close());
}

export async function confirm(question: string, stop: Stop): Promise<boolean> {
  return /^y(es)?$/i.test((await askLine(`${question} [y/N] `, stop))?.trim() ?? '');
}

const ANSWERS: [key: string, meaning: string, answer: Answer | 'env'][] = [
  ['c', 'continue', 'continue'],
  ['n', 'step over', 'over'],
  ['i', 'step in', 'in'],
  ['s', 'skip', 'skip'],
  ['e', 'show env', 'env'],
  ['q', 'quit', 'quit'],
];

export async function askAtPause(
  { when, step, chain, hasSubflow, env, stop }: Pause,
  commands: Commands,
  out: Output,
): Promise<Answer> {
  const shown = step ? printStep({ ...maskedStep(step, env, commands), path: step.command.path }) : 'the last step';
  const offered = ANSWERS.filter(([, , answer]) =>
    answer === 'skip' ? when === 'before' : answer !== 'in' || hasSubflow,
  );
  out.tell(`${yellow(`paused ${when}`)} ${bold(shown)}${chain.length > 0 ? dim(` in ${chain.join(' > ')}`) : ''}`);
  for (;;) {
    out.tell(`  ${offered.map(([key, meaning]) => `${bold(key)} ${meaning}`).join('   ')}`);
    const typed = (await askLine('> ', stop))?.trim().toLowerCase() ?? 'q';
    const answer = typed === '' ? 'over' : ANSWERS.find((choice) => choice.includes(typed))?.[2];
    if (answer === 'env') out.tell(...envLines(listKeys(env, '', out.display)).map((line) => `  ${line}`));
    else if (answer && (answer !== 'skip' || when === 'before')) return answer;
  }
}
