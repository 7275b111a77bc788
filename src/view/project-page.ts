import { commandHint, hintText } from '../base/hints.js';
import type { ListedNode } from '../hub/browse.js';
import type { Display } from './display.js';
import { columns, wrap } from './layout.js';
import { conflictMark, firstLine } from './listing.js';
import { shortPath } from './paths.js';
import { bold, dim } from './style.js';

const MOST_LISTED = 200;

export function projectPage(
  { file, help, needsLocking }: { file: string; help: string; needsLocking: boolean },
  commands: ListedNode[],
  display: Display,
): string[] {
  const { width, programName } = display;
  const rows = commands
    .slice(0, MOST_LISTED)
    .map((listed) => [
      bold(listed.node.path) + dim(listed.abbrs.map((abbr) => `|${abbr}`).join('')),
      conflictMark(listed) + firstLine(listed.summary.help),
    ]);
  const more = commands.length - rows.length;
  const hints = [
    ...(needsLocking ? [commandHint('to fetch and pin the hubs of [repos]', 'hub.lock')] : []),
    commandHint(more > 0 ? `${more} more, and all other commands` : 'all commands', 'cmds'),
    commandHint("a command's args", 'help', 'COMMAND'),
    commandHint('how to use it', '--help'),
  ];
  return [
    bold(shortPath(file, display)),
    ...(help === '' ? [] : help.split('\n').flatMap((line) => wrap(line, width, ''))),
    '',
    ...(rows.length > 0 ? columns(rows, width, '  ') : ['  no commands yet; each starts with a line [command NAME]']),
    '',
    ...hints.map((hint) => dim(hintText(hint, programName))),
  ];
}
