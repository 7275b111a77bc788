// `ticat --complete LINE`, which the shells' completion scripts call.
import { complete } from '../app/complete.js';
import { open } from '../app/invoke.js';
import type { Setup } from '../app/workspace.js';
import { NO_FOLDER } from '../base/data-folder.js';
import { unquote } from '../base/text.js';
import { FLAGS, splitCommandLine, type Flags } from '../flow/flags.js';

function takesValue(word: string): boolean {
  return Object.entries(FLAGS).some(
    ([name, flag]) =>
      flag.type === 'string' && (word === `--${name}` || ('alias' in flag && word === `-${flag.alias}`)),
  );
}

const valuesOf = (flag: string): readonly string[] => (flag === '--output' ? ['lines', 'group'] : []);

function flagCandidates(word: string): string[] {
  const [flag = '', value] = word.split('=');
  const all =
    value === undefined
      ? Object.keys(FLAGS).map((name) => `--${name}`)
      : valuesOf(flag).map((each) => `${flag}=${each}`);
  return all.filter((candidate) => candidate.startsWith(word));
}

interface Completion {
  /** The word being completed, and then each candidate for it. */
  lines: string[];
  /** The data folder, if it was opened and may keep caches. */
  home?: string;
}

export async function completionLines(line: string, setupOf: (flags: Flags) => Setup): Promise<Completion> {
  const [, ...words] = line.trimStart().split(/\s+/);
  const word = words.pop() ?? '';
  const { flags, flagWords, flowWords, hubs } = splitCommandLine(words.map(unquote));
  if (flowWords.length === 0 && word.startsWith('-')) return { lines: [word, ...flagCandidates(word)] };
  const isFlagValue = !flags && flowWords.length === 0 && takesValue(flagWords.at(-1) ?? '');
  if (isFlagValue) return { lines: [word, ...valuesOf(flagWords.at(-1)!).filter((value) => value.startsWith(word))] };
  try {
    const workspace = await open({ ...setupOf({ ...flags, hub: hubs }), onlyPeeks: true });
    const flow = [...words.slice(words.length - flowWords.length), word].join(' ');
    // A name that a hub made up must not become shell syntax on the user's line.
    const candidates = complete(flow, workspace, workspace.env).candidates.filter((candidate) =>
      /^[\p{L}\p{N}_.,:=+@%/-]*$/u.test(candidate.slice(word.length)),
    );
    const { root, cache } = workspace.data;
    return { lines: [word, ...candidates], home: cache.startsWith(NO_FOLDER) ? undefined : root };
  } catch {
    // An error in the middle of a line being typed helps nobody; running the line will show it.
    return { lines: [word] };
  }
}
