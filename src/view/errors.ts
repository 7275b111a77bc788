import { detailParts, detailText, Reported, type Detail, type TicatError } from '../base/errors.js';
import { hintText, type Hint } from '../base/hints.js';
import { MASK, Secrets } from '../base/secrets.js';
import { Stopped } from '../base/stop.js';
import type { Display } from './display.js';
import type { ErrorJson } from './json-shapes.js';
import { pad, wrap } from './layout.js';
import { Masks } from './masks.js';
import type { Output } from './output.js';
import { shortLocation } from './paths.js';
import { bold, dim, red, yellow } from './style.js';

export type Fact = [label: string, text: string];

export function isSilent(error: TicatError): boolean {
  return error instanceof Reported || (error instanceof Stopped && error.signal === 'SIGPIPE');
}

/** A command with a mask in place of a secret would run with the wrong value, so it is not shown at all. */
function maskedHint(hint: Hint, masks: Masks, { programName }: Pick<Display, 'programName'>): string {
  if (typeof hint === 'string') return masks.message(hint);
  const hasSecret = hint.words.some((word) => word.includes(MASK) || masks.message(word) !== word);
  return hasSecret ? `${hint.label}: the line holds a secret, so it is not shown` : hintText(hint, programName);
}

/** `facts` are what a run knows about the step that failed. */
export function errorLines(
  out: Output,
  error: TicatError,
  { secrets = new Secrets(), facts = [] as Fact[], isWarning = false } = {},
): string[] {
  const { display } = out;
  const masks = new Masks(secrets, display);
  const where = error.at ? `${bold(shortLocation(error.at, display))}: ` : '';
  const all: Fact[] = [
    ...facts.slice(0, 1),
    ...(error.chain.length > 0 ? [['in', error.chain.join(' > ')] as Fact] : []),
    ...facts.slice(1),
  ];
  const labelWidth = Math.max(...all.map(([label]) => label.length));
  const detailLines = (detail: Detail): string[] => {
    const [lead, text] = detailParts(detail, (at) => shortLocation(at, display));
    return wrap(masks.message(text), display.width, `  ${lead}`);
  };
  // A line to copy is left whole.
  const hintLines = (hint: Hint): string[] =>
    wrap(maskedHint(hint, masks, display), typeof hint === 'string' ? display.width : Infinity, `${dim('hint:')} `);
  return [
    ...wrap(
      masks.message(error.message),
      display.width,
      `${isWarning ? yellow('warning:') : red('error:')} ${where}`,
      '  ',
    ),
    ...error.details.flatMap(detailLines),
    ...all.map(([label, text]) => `  ${dim(pad(label, labelWidth))}  ${text}`),
    ...error.hints.flatMap(hintLines),
  ];
}

export function reportError(out: Output, error: TicatError, options?: Parameters<typeof errorLines>[2]): void {
  if (isSilent(error)) return;
  out.tell(...errorLines(out, error, options));
  if (process.env.TICAT_DEBUG) out.tell((error.cause instanceof Error ? error.cause : error).stack ?? '');
}

export function errorJson(error: TicatError, secrets: Secrets, display: Display): ErrorJson {
  const { code, at, chain, exitCode } = error;
  const masks = new Masks(secrets, display);
  return {
    code,
    message: masks.message(error.message),
    file: at?.file ?? null,
    line: at?.line ?? null,
    column: at?.column ?? null,
    endColumn: at?.endColumn ?? null,
    chain,
    details: error.details.map((detail) => masks.message(detailText(detail))),
    hints: error.hints.map((hint) => maskedHint(hint, masks, display)),
    exitCode,
  };
}
