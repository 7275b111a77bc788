// What is wrong with a command's files, its service and its targets, as far as their text tells.
import { attempt, TicatError } from '../../base/errors.js';
import { FileSet } from '../../cache/file-set.js';
import type { Command } from '../../command/command.js';
import { Env } from '../../env/env.js';
import { locate } from '../../meta/spec.js';
import { checkReadyText } from '../../plan/graph/templates.js';
import { parseTargets } from '../../plan/targets.js';
import { errorFinding, fromError, warningFinding, type Finding } from './finding.js';

/** The working folder may be known only in a run. */
const ANY_FOLDER = '/\x01/\x01';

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
  for (const { text, line } of [...(inputs ?? []), ...outputs]) {
    const fault = !hasTemplate(text) && attempt(() => new FileSet(ANY_FOLDER, [text.replace(/^!/, '')]));
    if (fault instanceof TicatError) yield fromError(fault, locate(command, line));
  }
  for (const { text, line } of outputs) {
    const holdsAll = !hasTemplate(text) && attempt(() => new FileSet(ANY_FOLDER, [text]).has(`${ANY_FOLDER}/\x01`));
    if (holdsAll !== true) continue;
    const message = `the output "${text}" of ${command.path} holds the working folder itself`;
    const fix = 'name the files or the folder that it makes';
    yield errorFinding('unsafe', locate(command, line), message, fix, { word: text });
  }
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
  const { on, ready } = command;
  const notReady = ready && !hasTemplate(ready.text) && attempt(() => checkReadyText(command, ready.text));
  if (notReady) yield fromError(notReady);
  const fault = on && !hasTemplate(on.text) ? targetsFault(on.text) : undefined;
  if (fault) yield fromError(fault, locate(command, on?.line));
}
