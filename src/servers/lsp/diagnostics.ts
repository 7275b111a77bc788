// Findings as the editor shows them: each narrowed to the word that is wrong, where that can be found.
import { DiagnosticSeverity, type Diagnostic, type Range } from 'vscode-languageserver/node';
import type { Finding } from '../../features/authoring/finding.js';
import { showPending } from '../../flow/pending.js';
import type { OpenFile } from './open-file.js';

export interface PlacedFinding {
  finding: Finding;
  diagnostic: Diagnostic;
  /** The range is exactly the word of the finding's correction. */
  isOnWord: boolean;
}

/** A part of one line; all three count from 0. */
interface Span {
  line: number;
  start: number;
  end: number;
}

/** A finding with no column is about its line, and those that `\` joins to it. */
function spansOf({ line: number, column, endColumn }: Finding, own: OpenFile): Span[] {
  const first = Math.max(0, Math.min(number, own.lines.length) - 1);
  if (column !== null) {
    const { length } = own.lines[first]!;
    return [{ line: first, start: Math.min(column - 1, length), end: Math.min((endColumn ?? Infinity) - 1, length) }];
  }
  return own.lines.slice(first, own.lastJoinedLine(first) + 1).map((text, index) => {
    const end = text.trimEnd().length;
    return { line: first + index, start: Math.min(end, text.length - text.trimStart().length), end };
  });
}

const ENDS_IN_LETTER = /[\p{L}\p{M}\p{N}_]$/u;
const STARTS_WITH_LETTER = /^[\p{L}\p{M}\p{N}_]/u;

/** How well the text around a word fits the mistake. It is below 0 inside a longer word. */
function fitOf({ code, column }: Finding, before: string, after: string): number {
  if (ENDS_IN_LETTER.test(before.slice(-2)) || STARTS_WITH_LETTER.test(after)) return -1;
  if (/\w[.-]$/.test(before.slice(-2)) || /^[.-]\w/.test(after)) return 0;
  const lead = before.trimEnd();
  const isName = /^\s*=/.test(after);
  if (code === 'unknown-arg') return lead !== '' && (isName || before.endsWith('--')) ? 2 : 1;
  if (isName) return 1;
  if (code === 'unknown-command' || code === 'cycle') return lead === '' || ':,=}^\'"'.includes(lead.at(-1)!) ? 2 : 1;
  if (lead.endsWith('=')) return 3;
  // The first word of a step is its command.
  return lead === '' && column !== null ? 1 : 2;
}

const LOOKAROUND = 200;

/** `taken` has the places of the findings before it, since one line may have the same mistake twice. */
function findWord(finding: Finding, spans: Span[], own: OpenFile, taken: Set<string>): Span | undefined {
  const word = showPending(finding.correction?.word ?? '');
  if (word === '') return undefined;
  let best: { span: Span; fit: number; key: string } | undefined;
  for (const { line, start, end } of spans) {
    const text = own.lines[line]!.slice(start, end);
    for (let index = text.indexOf(word); index >= 0; index = text.indexOf(word, index + 1)) {
      const next = index + word.length;
      const key = `${line} ${start + index} ${finding.message}`;
      const fit = fitOf(
        finding,
        text.slice(Math.max(0, index - LOOKAROUND), index),
        text.slice(next, next + LOOKAROUND),
      );
      if (fit > (best?.fit ?? -1) && !taken.has(key))
        best = { span: { line, start: start + index, end: start + next }, fit, key };
    }
  }
  if (best) taken.add(best.key);
  return best?.span;
}

function rangeOf(spans: Span[], own: OpenFile): Range {
  const ranges = spans.map(({ line, start, end }) => own.range(line, start, end));
  return { start: ranges[0]!.start, end: ranges.at(-1)!.end };
}

/** Editors slow down with more, and nobody reads them. */
const MOST_FINDINGS = 1000;

export function placeFindings(findings: Finding[], own: OpenFile): PlacedFinding[] {
  const taken = new Set<string>();
  const errorsFirst = findings.toSorted((a, b) => Number(a.severity !== 'error') - Number(b.severity !== 'error'));
  const shown = errorsFirst.slice(0, MOST_FINDINGS).sort((a, b) => a.line - b.line);
  return shown.map((finding) => {
    const spans = spansOf(finding, own);
    const word = findWord(finding, spans, own, taken);
    const diagnostic: Diagnostic = {
      range: rangeOf(word ? [word] : spans, own),
      severity: finding.severity === 'error' ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning,
      code: finding.code,
      source: 'ticat',
      message: showPending(`${finding.message}\n${finding.fix}`),
    };
    return { finding, diagnostic, isOnWord: word !== undefined };
  });
}
