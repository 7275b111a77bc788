import { attempt, TicatError } from '../base/errors.js';
import { readTextIfAny } from '../base/files.js';
import { HUB_FILE, META_FILE_LIMIT, parseHubFile, type HubFile } from '../meta/meta-file.js';
import type { Drafts } from './drafts.js';
import { problemError } from './load.js';

function textOf(root: string, drafts?: Drafts): string | undefined {
  return drafts?.get(HUB_FILE) ?? readTextIfAny(`${root}/${HUB_FILE}`, META_FILE_LIMIT);
}

export function readHubFile(root: string, drafts?: Drafts): HubFile {
  return parseHubFile(textOf(root, drafts) ?? '');
}

/** Why this ticat is too old for a hub, if it is. */
export function tooNewHub(root: string, drafts?: Drafts): TicatError | undefined {
  const text = attempt(() => textOf(root, drafts));
  if (typeof text !== 'string') return undefined;
  const problem = parseHubFile(text).problems.find(({ code }) => code === 'version');
  return problem && problemError(problem, `${root}/${HUB_FILE}`);
}

/** What a hub says it is for; a file that cannot be read says nothing. */
export function hubHelp(root: string): string {
  const file = attempt(() => readHubFile(root));
  return file instanceof TicatError ? '' : file.help;
}
