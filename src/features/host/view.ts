import path from 'node:path';
import { isInside } from '../../base/files.js';
import { count } from '../../base/text.js';
import { pad, wrap } from '../../view/layout.js';
import type { Output } from '../../view/output.js';
import { bold, dim, green, red, widthOf, yellow } from '../../view/style.js';
import type { Addition } from './add.js';
import { styleDiff, unifiedDiff } from './diff-view.js';
import { isDrift, type RuleOutcome, type RuleState } from './report.js';
import type { RulesFile } from './rules-file.js';

const STATES: Record<RuleState, { tally: string; style: (text: string) => string }> = {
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
const MOST_DETAILS = 8;

/** Writes the paths in a text as a rule would: from `$UCONF` or `~`. */
function shortener(folder: string): (text: string) => string {
  const names: [string, string][] = [
    [process.env.HOME ?? '', '~'],
    [folder, '$UCONF'],
  ];
  const patterns = names
    .filter(([prefix]) => prefix.length > 1)
    .sort(([a], [b]) => b.length - a.length)
    .map(
      ([prefix, name]) =>
        [prefix, new RegExp(`(?<=^| )${prefix.replace(/[^\w/]/g, '\\$&')}(?=[/:, ]|$)`, 'g'), () => name] as const,
    );
  return (text) =>
    patterns.reduce(
      (rest, [prefix, pattern, name]) => (rest.includes(prefix) ? rest.replace(pattern, name) : rest),
      text,
    );
}

/** A line for each rule, as it is settled; then the counts. Under `--json`, one object at the end. */
export class HostReport {
  private readonly counts = Object.fromEntries(Object.keys(STATES).map((state) => [state, 0])) as Record<
    RuleState,
    number
  >;
  private readonly rules: object[] = [];
  private readonly shorten: (text: string) => string;
  private readonly name: string;
  private readonly placeWidth: number;
  private readonly waiting: string[] = [];

  constructor(
    private readonly out: Output,
    private readonly source: RulesFile,
    private readonly mask: (text: string) => string,
    private readonly withDiffs: boolean,
  ) {
    const { file, folder, statements } = source;
    const { workDir } = out.display;
    const near = isInside(workDir, file) ? path.relative(workDir, file) : file;
    this.name = near.length > LONGEST_NAME && out.width < Infinity ? path.basename(file) : near;
    this.placeWidth = widthOf(`${this.name}:${statements.at(-1)?.at.line}`);
    this.shorten = shortener(folder);
  }

  add(outcome: RuleOutcome): Promise<void> | void {
    if (!this.withDiffs) return this.record(outcome, []);
    return Promise.all(outcome.edits.map(unifiedDiff)).then((diffs) =>
      this.record(
        outcome,
        diffs.map((lines) => lines.map(this.mask)),
      ),
    );
  }

  private record(outcome: RuleOutcome, diffs: string[][]): void {
    const { json, quiet } = this.out.display;
    this.counts[outcome.state]++;
    if (json) this.rules.push(this.jsonOf(outcome, diffs.flat()));
    else if (!quiet || outcome.state !== 'ok') {
      this.waiting.push(...this.headOf(outcome));
      if (outcome.state !== 'ok')
        for (const line of [...this.notesOf(outcome), ...diffs.flatMap(styleDiff)]) this.waiting.push(line);
    }
  }

  /** Prints the lines so far. */
  async flush(): Promise<void> {
    const lines = this.waiting.splice(0);
    if (lines.length > 0) await this.out.show(undefined, () => lines);
  }

  async finish(ok: boolean): Promise<void> {
    const { counts, rules, out } = this;
    const seen = (Object.entries(counts) as [RuleState, number][]).filter(([, amount]) => amount > 0);
    const total = bold(
      count(
        seen.reduce((sum, [, amount]) => sum + amount, 0),
        'rule',
      ),
    );
    const summary =
      seen.length === 0
        ? total
        : `${total}: ${seen.map(([state, amount]) => `${amount} ${STATES[state].tally}`).join(', ')}`;
    await out.show({ file: this.source.file, ok, counts, rules }, () => [...this.waiting, ...wrap(summary, out.width)]);
  }

  private jsonOf(
    { at, directive, decorators, subject, state, silent, message, details, hints, backups }: RuleOutcome,
    diff: string[],
  ): object {
    const { mask } = this;
    const texts = {
      subject: mask(subject),
      message: mask(message),
      details: details.map(mask),
      hints: hints.map(mask),
    };
    return {
      ...at,
      directive,
      decorators,
      state,
      silent,
      ...texts,
      backups,
      diff: this.withDiffs ? diff.map((line) => `${line}\n`).join('') : undefined,
    };
  }

  private get hang(): string {
    return ' '.repeat(Math.min(this.placeWidth + STATE_WIDTH + 6, Math.floor(this.out.width / 3)));
  }

  private headOf({ at, state, decorators, directive, subject, message, silent }: RuleOutcome): string[] {
    const lead = `${dim(pad(`${this.name}:${at.line}`, this.placeWidth))}  ${STATES[state].style(state.padEnd(STATE_WIDTH))}  `;
    const what = `${decorators}${directive} ${directive === 'SH' ? subject : this.shorten(subject)}`.trimEnd();
    const text =
      this.mask(message === '' ? what : `${what}: ${this.shorten(message)}`) +
      (silent && isDrift(state) ? ' (not counted)' : '');
    return this.out.width === Infinity ? [lead + text] : wrap(text, this.out.width, lead, this.hang);
  }

  private notesOf({ details, backups, hints, silent }: RuleOutcome): string[] {
    const { hang, out } = this;
    const isCut = details.length > MOST_DETAILS + 1 && !this.withDiffs && !out.display.verbose;
    const shown = isCut
      ? [...details.slice(0, MOST_DETAILS), `and ${details.length - MOST_DETAILS} more; host.diff lists all`]
      : details;
    const notes = [
      ...shown,
      ...backups.map((backup) => `backup: ${backup}`),
      ...(silent ? [] : hints.map((hint) => `hint: ${hint}`)),
    ];
    // A git command is for pasting into a shell, which knows no $UCONF and takes a line break for its end.
    return notes.flatMap((note) =>
      /^hint: .*: git /.test(note)
        ? [hang + this.mask(note)]
        : wrap(this.mask(this.shorten(note)), out.width, hang, `${hang}  `),
    );
  }
}

export function showAddition(out: Output, addition: Addition, file: string): Promise<void> {
  const shorten = shortener(path.dirname(file));
  const { copy, written, rule, modeRules } = addition;
  return out.show({ file, ...addition, rule: rule ?? null }, () => [
    written > 0 ? `copied ${shorten(addition.path)} to ${shorten(copy)}` : `${shorten(copy)} is up to date`,
    rule === undefined
      ? `${path.basename(file)} has a rule for it already`
      : `added to ${path.basename(file)}: ${bold(rule)}`,
    ...modeRules.map((line) => `to keep it private: ${bold(line)}`),
  ]);
}
