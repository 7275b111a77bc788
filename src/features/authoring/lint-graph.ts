// What is wrong with a command's files, its service and its targets, as far as their text tells.
import path from 'node:path';
import { attempt, TicatError } from '../../base/errors.js';
import type { Command } from '../../command/command.js';
import { Env } from '../../env/env.js';
import { locate } from '../../meta/spec.js';
import { parseTargets } from '../../plan/targets.js';
import { errorFinding, fromError, warningFinding, type Finding } from './finding.js';

const HIGHEST_PORT = 65535;

const hasTemplate = (text: string): boolean => text.includes('[[');

function* checkFiles(command: Command): Generator<Finding> {
  const { inputs, outputs = [], action, cache, service } = command;
  if (inputs && action.kind === 'script' && cache && !service) {
    const message = `${command.path} has inputs but is not plain, so it may be skipped though a key that it reads has changed`;
    const fix = 'make it a plain script, with plain = true; or add cache = false';
    yield warningFinding('bad-command', locate(command, inputs[0]?.line), message, fix, {
      add: { section: '', text: 'cache = false' },
    });
  }
  for (const { text, line } of outputs) {
    if (!/^(\.|\.\.(\/\.\.)*)\/?$/.test(path.posix.normalize(text))) continue;
    const message = `the output ${text} holds the working folder itself`;
    const fix = 'name the files or folders that the command makes';
    yield errorFinding('bad-value', locate(command, line), message, fix, { word: text });
  }
}

function* checkReady(command: Command): Generator<Finding> {
  if (!command.ready || hasTemplate(command.ready.text)) return;
  const { kind, text, line } = command.ready;
  const mistake = (what: string, fix: string): Finding =>
    errorFinding('bad-value', locate(command, line), `"${text}" is not ${what}`, fix, { word: text });
  const isPort = /^\d+$/.test(text) && Number(text) > 0 && Number(text) <= HIGHEST_PORT;
  if (kind === 'port' && !isPort) yield mistake('a port', `write a number from 1 to ${HIGHEST_PORT}`);
  const isAddress = /^https?:\/\//i.test(text) && URL.canParse(text);
  if (kind === 'url' && !isAddress) yield mistake('an HTTP address', 'write it like http://localhost:8080/health');
}

/** Each user defines their own transports, so any name will do for one here. */
export function targetsFault(list: string): TicatError | undefined {
  const transports = [...list.matchAll(/([\w-]+):\/\//g)].map(
    ([, name]) => [`sys.transport.${name}`, 'sh {}'] as const,
  );
  const env = new Env({ saved: new Map(transports), config: new Map(), defaults: new Map() });
  const targets = attempt(() => parseTargets(list, env));
  return targets instanceof TicatError ? Object.assign(targets, { correction: { word: list } }) : undefined;
}

export function* checkGraphKeys(command: Command): Generator<Finding> {
  yield* checkFiles(command);
  yield* checkReady(command);
  const { on } = command;
  const fault = on && !hasTemplate(on.text) ? targetsFault(on.text) : undefined;
  if (fault) yield fromError(fault, locate(command, on?.line));
}
