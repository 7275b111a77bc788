import path from 'node:path';
import { isInside } from '../base/files.js';
import { count } from '../base/text.js';
import type { Addition } from '../host/add.js';
import type { Outcome, State } from '../host/report.js';
import type { RulesFile } from '../host/rules-file.js';
import { styleDiff, unifiedDiff } from './host-diff.js';
import { pad, wrap } from './layout.js';
import type { Output } from './output.js';
import { bold, dim, green, red, yellow } from './style.js';

const STATES: Record<State, { tally: string; style: (text: string) => string }> = {
  ok: { tally: 'in order', style: green },
  change: { tally: 'would change', style: yellow },
  changed: { tally: 'changed', style: yellow },
  depends: { tally: 'depending on others', style: yellow },
  skipped: { tally: 'not run', style: dim },
  ran: { tally: 'run', style: green },
  blocked: { tally: 'blocked', style: red },
  failed: { tally: 'failed', style: red },
};
const STATE_WIDTH = 7;
const LONGEST_NAME = 20;

/** Writes the paths in a text as a rule would: from `$UCONF` or `~`. */
function shortener(folder: string): (text: string) => string {
  const names: [string, string][] = [[process.env.HOME ?? '', '~'], [folder, '$UCONF']];
  const patterns = names
    .filter(([prefix]) => prefix.length > 1)
    .sort(([a], [b]) => b.length - a.length)
    .map(([prefix, name]) => [new RegExp(`(?<=^| )${prefix.replace(/[^\w/]/g, '\\$&')}(?=[/:, ]|$)`, 'g'), () => name] as const);
  return (text) => patterns.reduce((rest, [pattern, name]) => rest.replace(pattern, name), text);
}

/** A line for each rule, as it is settled; then the counts. Under `--json`, one object at the end. */
export class HostReport {
  private readonly rules: (Omit<Outcome, 'at' | 'edits'> & Outcome['at'] & { diff?: string })[] = [];
  private readonly shorten: (text: string) => string;
  private readonly name: string;
  private waiting: string[] = [];

  constructor(
    private readonly out: Output,
    private readonly source: RulesFile,
    private readonly mask: (text: string) => string,
    private readonly withDiffs: boolean,
  ) {
    const { file, folder } = source;
    const { workDir } = out.display;
    const near = isInside(workDir, file) ? path.relative(workDir, file) : file;
    this.name = near.length > LONGEST_NAME && out.width < Infinity ? path.basename(file) : near;
    this.shorten = shortener(folder);
  }

  async add({ at, edits, ...outcome }: Outcome): Promise<void> {
    const { mask } = this;
    const diffs = this.withDiffs ? (await Promise.all(edits.map(unifiedDiff))).map((lines) => lines.map(mask)) : [];
    const diff = this.withDiffs ? diffs.flat().map((line) => `${line}\n`).join('') : undefined;
    const rule = { ...at, ...outcome, subject: mask(outcome.subject), message: mask(outcome.message), details: outcome.details.map(mask), hints: outcome.hints.map(mask), diff };
    this.rules.push(rule);
    if (this.out.display.json || (this.out.display.quiet && rule.state === 'ok')) return;
    for (const line of [...this.linesOf(rule), ...diffs.flatMap(styleDiff)]) this.waiting.push(line);
  }

  /** Prints the lines so far. */
  async flush(): Promise<void> {
    const lines = this.waiting;
    this.waiting = [];
    if (lines.length > 0) await this.out.show(undefined, () => lines);
  }

  async finish(ok: boolean): Promise<void> {
    const states = Object.keys(STATES) as State[];
    const counts = Object.fromEntries(states.map((state) => [state, this.rules.filter((rule) => rule.state === state).length]));
    const tallies = states.filter((state) => counts[state]! > 0).map((state) => `${counts[state]} ${STATES[state].tally}`);
    const summary = `${bold(count(this.rules.length, 'rule'))}${tallies.length > 0 ? ':' : ''} ${tallies.join(', ')}`;
    await this.out.show({ file: this.source.file, ok, counts, rules: this.rules }, () => [...this.waiting, ...wrap(summary, this.out.width)]);
  }

  private linesOf({ line, state, decorators, directive, subject, message, details, hints, backups, silent }: HostReport['rules'][number]): string[] {
    const { width } = this.out;
    const place = pad(`${this.name}:${line}`, `${this.name}:${this.source.statements.at(-1)?.at.line}`.length);
    const lead = `${dim(place)}  ${STATES[state].style(pad(state, STATE_WIDTH))}  `;
    const hang = ' '.repeat(Math.min(place.length + STATE_WIDTH + 6, Math.floor(width / 3)));
    const what = `${decorators}${directive} ${directive === 'SH' ? subject : this.shorten(subject)}`.trimEnd();
    const said = this.shorten(message) + (silent && state !== 'ok' && state !== 'changed' && state !== 'ran' && state !== 'skipped' ? ' (not counted)' : '');
    const notes = [...details, ...backups.map((backup) => `backup: ${backup}`), ...(silent ? [] : hints.map((hint) => `hint: ${hint}`))];
    return [...wrap(said === '' ? what : `${what}: ${said}`, width, lead, hang), ...notes.flatMap((note) => wrap(this.shorten(note), width, hang, `${hang}  `))];
  }
}

export function showAddition(out: Output, addition: Addition, file: string): Promise<void> {
  const shorten = shortener(path.dirname(file));
  const { copy, written, rule } = addition;
  return out.show({ file, ...addition, rule: rule ?? null }, () => [
    written > 0 ? `copied ${shorten(addition.path)} to ${shorten(copy)}` : `${shorten(copy)} is up to date`,
    rule === undefined ? `${path.basename(file)} has a rule for it already` : `added to ${path.basename(file)}: ${bold(rule)}`,
  ]);
}
