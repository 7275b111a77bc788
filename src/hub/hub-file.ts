import { attempt, TicatError } from '../base/errors.js';
import { readTextIfAny } from '../base/files.js';
import { HUB_FILE, META_FILE_LIMIT, parseHubFile, type HubFile } from '../meta/meta-file.js';
import type { Drafts } from './drafts.js';
import { problemError } from './load.js';

export function readHubFile(root: string, drafts?: Drafts): HubFile {
  return parseHubFile(drafts?.get(HUB_FILE) ?? readTextIfAny(`${root}/${HUB_FILE}`, META_FILE_LIMIT) ?? '');
}

/** Why this ticat is too old for a hub, if it is. */
export function tooNewHub(root: string, drafts?: Drafts): TicatError | undefined {
  const file = attempt(() => readHubFile(root, drafts));
  const problem = file instanceof TicatError ? undefined : file.problems.find(({ code }) => code === 'version');
  return problem && problemError(problem, `${root}/${HUB_FILE}`);
}

/** What a hub says it is for; a file that cannot be read says nothing. */
export function hubHelp(root: string): string {
  const file = attempt(() => readHubFile(root));
  return file instanceof TicatError ? '' : file.help;
}
