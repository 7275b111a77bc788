import fs from 'node:fs';
import path from 'node:path';
import { refusal, TicatError, type Location } from '../../base/errors.js';
import { isFolder, listFolder, MIB, readText, resolveTyped, statIfAny } from '../../base/files.js';
import type { Hint } from '../../base/hints.js';
import { didYouMean } from '../../base/suggest.js';
import { compareText, parseBoolean } from '../../base/text.js';
import { extendChain } from './chain.js';
import { literal, type Option } from './section.js';

export const CONFIG_PATH = '%(CONFIG_PATH)';
export const REPO_LABEL = '%(REPO_LABEL)';

function fillIn(text: string, folder: string): string {
  return text.includes(CONFIG_PATH) ? text.split(CONFIG_PATH).join(folder) : text;
}

/** An option as a person typed it. `"a" "b"` keeps its quotes, since they do not enclose it. */
export function typedOption(written: string, at: Location, folder: string): Option {
  const quote = written[0];
  const enclosed =
    (quote === '"' || quote === "'") && written.length > 1 && written.indexOf(quote, 1) === written.length - 1;
  return { value: fillIn(enclosed ? written.slice(1, -1) : written, folder), written, at, folder };
}

// A single quote opens only at the start of an item, so that an apostrophe is plain text.
const ITEM = /-?'[^']*'(?!\S)|(?:"[^"]*"|\S)+/g;

/** Splits before filling in, so that a space in the file's folder does not split an item. */
export function itemsOf(option: Option | undefined): Option[] {
  if (!option) return [];
  const { items, written, at, folder } = option;
  return (
    items ??
    (written.match(ITEM) ?? []).map((item) => {
      const quoted = item.endsWith("'") ? /^(-?)'(.*)'$/s.exec(item) : null;
      if (!quoted && item.split('"').length % 2 === 0)
        throw refusal('syntax', 'a quote in this list is not closed', {
          at,
          hints: ['write a name that holds spaces like "team tools"'],
        });
      return {
        value: fillIn(quoted ? quoted[1]! + quoted[2]! : item.replaceAll('"', ''), folder),
        written: item,
        at,
        folder,
      };
    })
  );
}

export function listOption(items: Option[], place: Pick<Option, 'at' | 'folder'>): Option {
  const quote = (text: string): string =>
    text.includes('"') ? `'${text}'` : /^$|\s|^-?'/.test(text) ? `"${text}"` : text;
  return { ...literal(items.map(({ value }) => quote(value)).join(' '), place), items };
}

export function flagOf(name: string, option: Option | undefined): boolean {
  if (!option) return false;
  const flag = parseBoolean(option.value);
  if (flag === undefined)
    throw refusal('bad-value', `${name} is true or false, not "${option.value}"`, {
      at: option.at,
      hints: [...commentHint(option.value), `write ${name} = true`],
    });
  return flag;
}

export function choiceOf<T extends string>(
  what: string,
  option: Option,
  choices: readonly T[],
  others: string[] = [],
): T {
  const choice = choices.find((known) => known === option.value.toLowerCase());
  if (choice !== undefined) return choice;
  const hints = [
    ...commentHint(option.value),
    ...didYouMean(option.value, choices),
    `use ${[...choices, ...others].join(', ').replace(/, (?!.*, )/, ' or ')}`,
  ];
  throw refusal('bad-value', `unknown ${what} "${option.value}"`, { at: option.at, hints });
}

/** For a value that makes no sense, and looks as if it ended in a comment. */
export function commentHint(value: string): string[] {
  return /(^|\s)[#;]/.test(value) ? ['a comment needs a line of its own'] : [];
}

export function pathOf(option: Option): string {
  const { value, at, folder } = option;
  const placeholder = value.includes('%(') ? /%\(\w*\)/.exec(value)?.[0] : undefined;
  if (placeholder !== undefined) {
    const hints =
      placeholder === REPO_LABEL
        ? [`${REPO_LABEL} is known only in a cache section`]
        : [`use ${CONFIG_PATH}, or ${REPO_LABEL} in a cache section`];
    throw refusal('syntax', `unknown placeholder ${placeholder}`, { at, hints });
  }
  if (value === '' || value.includes('\0'))
    throw refusal('bad-value', 'a path is needed here', { at, hints: ['give one, or remove the line'] });
  return resolveTyped(value, folder);
}

/** For a file that may be left out. A dead link is there: skipping it would drop its masks unseen. */
export function isPresent(file: string): boolean {
  return fs.lstatSync(file, { throwIfNoEntry: false }) !== undefined;
}

/** The real path of a file or folder that an option names, which has to be there. */
export function existingPath(option: Option, what: string, hints: Hint[] = []): string {
  const target = pathOf(option);
  if (statIfAny(target)) return fs.realpathSync.native(target);
  throw refusal('not-found', `no such ${what}: ${target}`, {
    at: option.at,
    hints: [...commentHint(option.value), ...hints, `check the path; a relative one starts at ${option.folder}`],
  });
}

/** A list of paths. One path with a space in it is understood without its quotes, if it exists. */
export function pathItemsOf(option: Option | undefined): Option[] {
  const isOnePath =
    option && !option.items && /\s/.test(option.value) && statIfAny(resolveTyped(option.value, option.folder));
  return isOnePath ? [option] : itemsOf(option);
}

/** A folder stands for all the files below it, in order of name, less hidden ones and editors' backups. */
export function filesIn(target: string, chain: string[] = []): string[] {
  if (!isFolder(target)) return [target];
  const longer = extendChain(chain, fs.realpathSync.native(target), 'folders', { file: target });
  return listFolder(target)
    .filter((name) => !/^\.|~$|^#.*#$/.test(name))
    .sort(compareText)
    .flatMap((name) => filesIn(path.join(target, name), longer));
}

/** Any file of the configuration. One that cannot be read is bad input, as one with a mistake is. */
export function readConfigText(file: string): string {
  try {
    return readText(file, MIB);
  } catch (error) {
    throw error instanceof TicatError ? refusal('bad-config', error.message, error) : error;
  }
}
