import type { Stream } from '../base/stream.js';
import { parseBoolean } from '../base/text.js';
import type { Env } from '../env/env.js';

/** What the process was started with. */
export interface Screen {
  terminal: Record<Stream, boolean>;
  /** Of the terminal, if there is one. */
  columns?: number;
  noColor: boolean;
  utf8: boolean;
  json: boolean;
  quiet: boolean;
  /** Whoever reads it must see no secret, whatever `display.sensitive` says. */
  hidesSecrets?: boolean;
  programName: string;
  version: string;
  workDir: string;
}

/** How to print at one moment of a run. */
export interface Display {
  terminal: Record<Stream, boolean>;
  color: Record<Stream, boolean>;
  /** Infinite outside a terminal, so that a line stays whole for grep. */
  width: number;
  utf8: boolean;
  json: boolean;
  quiet: boolean;
  verbose: boolean;
  tips: boolean;
  /** Secrets are shown. */
  sensitive: boolean;
  programName: string;
  version: string;
  workDir: string;
}

const WIDEST = 160;

export function displayDefaults(screen: Screen): [string, string][] {
  return [
    ['display.color', String(screen.terminal.stdout && !screen.noColor)],
    ['display.width', String(Math.min(screen.columns ?? 80, WIDEST))],
    ['display.width.max', String(screen.columns ?? WIDEST)],
    ['display.utf8', String(screen.utf8)],
  ];
}

/** The screen as the `display.*` keys adjust it. */
export function displayOf(screen: Screen, env?: Env): Display {
  const chosen = (key: string): string | undefined => {
    const setting = env?.setting(key);
    return setting?.layer === 'defaults' ? undefined : setting?.value;
  };
  const flag = (key: string, otherwise: boolean): boolean => {
    const value = chosen(key);
    return (value === undefined ? undefined : parseBoolean(value)) ?? otherwise;
  };
  const color = !screen.noColor && flag('display.color', true);
  const { terminal } = screen;
  return {
    terminal,
    color: { stdout: color && terminal.stdout, stderr: color && terminal.stderr },
    width: Math.max(
      40,
      Number(chosen('display.width')) || (terminal.stdout ? Math.min(screen.columns ?? 80, WIDEST) : Infinity),
    ),
    utf8: terminal.stdout && flag('display.utf8', screen.utf8),
    json: screen.json,
    quiet: flag('display.quiet', screen.quiet),
    verbose: flag('display.verbose', false),
    tips: flag('display.tips', true),
    sensitive: !screen.hidesSecrets && flag('display.sensitive', false),
    programName: screen.programName,
    version: screen.version,
    workDir: screen.workDir,
  };
}
