import { Reported, type TicatError } from '../base/errors.js';
import { Secrets } from '../base/secrets.js';
import { Stopped } from '../base/stop.js';
import { pad, wrap } from './layout.js';
import { Masks } from './masks.js';
import type { Output } from './output.js';
import { shortLocation, shortPath } from './paths.js';
import { bold, dim, red, yellow } from './style.js';

export type Fact = [label: string, text: string];

export function isSilent(error: TicatError): boolean {
  return error instanceof Reported || (error instanceof Stopped && error.signal === 'SIGPIPE');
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
  const detailLines = (line: string): string[] => {
    const [, lead = '', text = ''] = /^( +\S.*? {2,}| *)(.*)$/s.exec(masks.message(line)) ?? [];
    return wrap(
      text.replace(/(?<=^| )\/.*/, (file) => shortPath(file, display)),
      display.width,
      `  ${lead}`,
    );
  };
  // A line to copy is left whole.
  const hintLines = (hint: string): string[] =>
    wrap(
      out.withProgramName(masks.message(hint)),
      hint.includes('ticat ') ? Infinity : display.width,
      `${dim('hint:')} `,
    );
  return [
    ...wrap(
      masks.message(error.message),
      display.width,
      `${isWarning ? yellow('warning:') : red('error:')} ${where}`,
      '  ',
    ),
    ...error.details.flatMap(detailLines),
    ...all.map(([label, text]) => `  ${dim(pad(label, labelWidth))}  ${out.withProgramName(text)}`),
    ...error.hints.flatMap(hintLines),
  ];
}

export function reportError(out: Output, error: TicatError, options?: Parameters<typeof errorLines>[2]): void {
  if (isSilent(error)) return;
  out.tell(...errorLines(out, error, options));
  if (process.env.TICAT_DEBUG) out.tell((error.cause instanceof Error ? error.cause : error).stack ?? '');
}

export interface ErrorJson {
  message: string;
  file: string | null;
  line: number | null;
  chain: string[];
  details: string[];
  hints: string[];
  exitCode: number;
}

export function errorJson(error: TicatError, masks: Masks): ErrorJson {
  const { at, chain, exitCode } = error;
  const masked = (text: string): string => masks.message(text);
  return {
    message: masked(error.message),
    file: at?.file ?? null,
    line: at?.line ?? null,
    chain,
    details: error.details.map(masked),
    hints: error.hints.map(masked),
    exitCode,
  };
}
