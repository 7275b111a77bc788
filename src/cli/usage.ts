import yargs, { type Argv } from 'yargs';
import { refusal } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import { didYouMean } from '../base/suggest.js';
import { FLAGS, type Flags } from '../flow/flags.js';
import { taskLines } from '../view/start-page.js';

function parser(words: string[]): Argv<Flags> {
  const valued = Object.entries(FLAGS)
    .filter(([, { type }]) => type === 'string')
    .map(([name]) => name);
  return yargs(words)
    .help(false)
    .version(false)
    .locale('en')
    .parserConfiguration({
      'duplicate-arguments-array': false,
      'dot-notation': false,
      'boolean-negation': false,
      'camel-case-expansion': false,
    })
    .options(Object.fromEntries(Object.entries(FLAGS).map(([name, flag]) => [name, { ...flag, 'hide-type': true }])))
    .requiresArg(valued)
    .strict()
    .exitProcess(false);
}

export function parseFlags(words: string[]): Flags {
  const flags = parser(words)
    .fail((message) => {
      const known = Object.keys(FLAGS).map((name) => `--${name}`);
      const unknown = /^Unknown arguments?: ([^,]+)/.exec(message)?.[1];
      const hints = [
        ...(unknown === undefined ? [] : didYouMean(`--${unknown}`, known)),
        commandHint('for the flags', '--help'),
      ];
      throw refusal(
        'usage',
        unknown === undefined
          ? message.replace(/^Not enough arguments following: (.*)/, '--$1 needs a value')
          : `unknown flag ${unknown.length > 1 ? '--' : '-'}${unknown}`,
        { hints },
      );
    })
    .parseSync();
  const empty = Object.keys(FLAGS).find((name) => flags[name] === '');
  if (empty !== undefined)
    throw refusal('usage', `--${empty} needs a value`, { hints: [commandHint('for the flags', '--help')] });
  return flags;
}

export async function usageLines(programName: string, width: number): Promise<string[]> {
  const options = await parser([]).wrap(Math.min(width, 100)).getHelp();
  return [
    `Usage: ${programName} [--flags] [{key=value}] COMMAND [args] [: COMMAND [args]]...`,
    ...taskLines(programName, width),
    '',
    ...options
      .replace(/ *\[(string|boolean)\]/g, '')
      .split('\n')
      .filter((line) => line.trim() !== ''),
  ];
}
