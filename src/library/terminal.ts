import fs from 'node:fs';
import os from 'node:os';
import { isatty } from 'node:tty';
import { processTerminal } from '../app/stdio.js';
import { errorMessage } from '../base/errors.js';
import { uniqueName } from '../base/files.js';
import { VERSION } from '../base/installation.js';
import { Stop, Stopped } from '../base/stop.js';
import type { Flags } from '../flow/flags.js';
import type { Terminal } from '../view/reporter.js';
import type { FlowInput, RunOptions, TicatOptions } from './types.js';

export interface RunSurface {
  cwd: string;
  stdin: Terminal['stdin'];
}

/** A program that hands its own command line on is a command line, and its stdin is meant for the modules. */
function sharesStdin(flow: FlowInput, { write }: TicatOptions): boolean {
  const own = process.argv.slice(2);
  const isOwnLine =
    typeof flow !== 'string' && own.length > 0 && own.every((word, index) => flow.at(index - own.length) === word);
  return isOwnLine || (!write && isatty(0));
}

/** A descriptor that this returns is the caller's to close. */
export function openStdin(flow: FlowInput, { stdin }: RunOptions, options: TicatOptions): Terminal['stdin'] {
  if (stdin === 'inherit' || (stdin === undefined && sharesStdin(flow, options))) return undefined;
  if (stdin === undefined || stdin === 'ignore') return 'ignore';
  // One open file, so that each module reads on from where the last has stopped.
  const file = `${os.tmpdir()}/ticat-stdin-${uniqueName()}`;
  fs.writeFileSync(file, stdin, { flag: 'wx', mode: 0o600 });
  const fd = fs.openSync(file, 'r');
  fs.unlinkSync(file);
  return fd;
}

export function terminalOf(
  options: TicatOptions,
  { json = false, quiet = false }: Flags,
  { cwd, stdin }: RunSurface,
  stop: Stop,
): Terminal {
  const { name = 'ticat', version = VERSION, write } = options;
  const settings = { json, quiet, programName: name, version };
  if (!write) {
    const own = processTerminal(settings, stop);
    return { ...own, screen: { ...own.screen, workDir: cwd }, stdin, canPrompt: own.canPrompt && stdin === undefined };
  }
  return {
    screen: { ...settings, terminal: { stdout: false, stderr: false }, noColor: true, utf8: false, workDir: cwd },
    write(stream, data) {
      try {
        write(stream, Buffer.from(data));
      } catch (error) {
        if (!stop.reason)
          stop.request(new Stopped('output', 'SIGTERM', `cannot write to ${stream}: ${errorMessage(error)}`));
      }
    },
    mergesOutput: false,
    ownsOutput: false,
    stdin,
    canPrompt: false,
  };
}
