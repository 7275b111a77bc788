import { splitLines } from '../../base/text.js';
import { withNames } from '../../hub/drafts.js';
import type { NamedScan } from '../../hub/index-file.js';
import { UNSETTLED } from '../../hub/listing.js';
import type { TicatfileParts } from '../../project/stored.js';
import { parseCommandText, parseTicatfile, type CommandText, type ParsedTicatfile } from '../../project/ticatfile.js';
import { summarize, type Summary } from '../../tree/summary.js';
import { reparse } from './reparse.js';

/** It is the same object for as long as its command's text stays the same, wherever that moves. */
export interface CommandState {
  summary: Summary;
  isBroken: boolean;
}

function isSameText(one: CommandText, other: CommandText): boolean {
  const isSame = (a: string[], b: string[] | undefined): boolean =>
    a === b || (a.length === b?.length && a.every((text, index) => text === b[index]));
  return isSame(one.lines, other.lines) && one.spellings.every((names, depth) => isSame(names, other.spellings[depth]));
}

function stateOf(text: CommandText): CommandState {
  const { spec, problems } = parseCommandText(text);
  return { summary: summarize(spec), isBroken: problems.some(({ fatal }) => fatal) };
}

/** A Ticatfile's text, in which only the commands that differ from its earlier text are parsed. */
export class DraftTicatfile implements TicatfileParts {
  readonly stamp = UNSETTLED;
  readonly lines: string[];
  readonly head: ParsedTicatfile;
  readonly states = new Map<string, CommandState>();
  readonly scanned: NamedScan;

  constructor(
    readonly text: string,
    name: string,
    earlier?: DraftTicatfile,
  ) {
    this.lines = splitLines(text);
    this.head = (earlier && reparse(this.lines, earlier)) ?? parseTicatfile(text);
    for (const [path, command] of this.head.commands) {
      const before = earlier?.command(path);
      this.states.set(path, before && isSameText(before, command) ? earlier!.states.get(path)! : stateOf(command));
    }
    const states = [...this.states.values()];
    const record = { file: name, stamp: UNSETTLED, hasScript: false, commands: states.map(({ summary }) => summary) };
    const isBroken = states.some((state) => state.isBroken);
    const files = [isBroken ? { ...record, broken: true as const } : record];
    this.scanned = withNames({ folders: [], skipped: [], files }, earlier?.scanned);
  }

  command(path: string): CommandText | undefined {
    return this.head.commands.get(path);
  }

  commands(): CommandText[] {
    return [...this.head.commands.values()];
  }
}
