// Mistakes of a hub's author. A run and `hub.check` name them in the same words.
import fs from 'node:fs';
import path from 'node:path';
import { refusal, type TicatError } from '../base/errors.js';
import { readStart, statIfAny } from '../base/files.js';
import { closest, didYouMean } from '../base/suggest.js';
import { fileOf, hasScript, isMarker, type Command } from '../command/command.js';
import { isMetaFile, SCRIPT_EXTENSIONS, subjectOf } from '../meta/meta-file.js';
import { findArg, locate } from '../meta/spec.js';

/** What a run that reaches this command warns of. Throws if a mistake has left the command with nothing to run. */
export function warningsFor(command: Command): TicatError[] {
  if (command.fault) throw command.fault;
  const idle = explainIdle(command);
  // Its code was meant to run, so exit 0 would be a lie.
  if (idle && strayWork(command)?.name === 'run') throw idle;
  return [...(command.warnings ?? []), ...(idle ? [idle] : []), ...unmappedArgs(command), ...unusedSettings(command)];
}

/** A `flow =` or `run =` line that a section has taken for one of its own. */
function strayWork({
  args,
  keyUses,
  deps,
  exports,
}: Command): { name: string; why: string; line?: number } | undefined {
  const entries = [
    ...args.map(({ name, line }) => ({ name, line, section: 'args', what: 'an arg' })),
    ...keyUses.map(({ key, line }) => ({ name: key, line, section: 'env', what: 'a key' })),
    ...deps.map(({ program, line }) => ({ name: program, line, section: 'deps', what: 'a program' })),
    ...exports.map(({ key, line }) => ({ name: key, line, section: 'export', what: 'a variable' })),
  ];
  const stray = entries.find(({ name }) => name === 'flow' || name === 'run');
  return (
    stray && {
      ...stray,
      why: `under [${stray.section}], "${stray.name}" is the name of ${stray.what}`,
      line: stray.line,
    }
  );
}

/** A command with nothing to do is usually a folder's marker. This says why one looks like a mistake instead. */
export function explainIdle(spec: Command): TicatError | undefined {
  if (!spec.at || !isMarker(spec)) return undefined;
  const idle = (why: string, hint: string, line?: number): TicatError =>
    refusal('bad-command', `${spec.path} does nothing: ${why}`, { at: locate(spec, line), hints: [hint] });
  const stray = strayWork(spec);
  if (stray) return idle(stray.why, 'move that line above the first section', stray.line);

  const subject = subjectOf(spec.at.file);
  if (!isMetaFile(spec.at.file) || fs.existsSync(subject)) return undefined;
  if (SCRIPT_EXTENSIONS.includes(path.extname(subject).slice(1)))
    return idle('its script is missing', `put it at ${subject}`);
  const script = SCRIPT_EXTENSIONS.map((extension) => `${subject}.${extension}`).find(
    (file) => fs.existsSync(file) && !fs.existsSync(`${file}.ticat`),
  );
  return script === undefined
    ? undefined
    : idle('this file does not have the whole name of its script', `rename it to ${path.basename(script)}.ticat`);
}

export function missingScript(spec: Command): TicatError | undefined {
  const script = fileOf(spec);
  if (script === undefined || statIfAny(script)?.isFile()) return undefined;
  return refusal('not-found', `the script of ${spec.path} is missing: ${script}`, {
    at: locate(spec, spec.cmd?.line),
    hints: ['put it there, or fix the cmd line'],
  });
}

export function windowsLineEnds(command: Command): TicatError | undefined {
  const script = fileOf(command);
  if (!script?.endsWith('.sh') && !script?.endsWith('.bash')) return undefined;
  const [firstLine = '', rest] = readStart(script, 4096).toString().split('\n', 2);
  if (rest === undefined || !firstLine.endsWith('\r')) return undefined;
  return refusal('bad-command', 'a shell cannot read Windows line ends', {
    at: { file: script },
    hints: [`${path.basename(script)} has CRLF line ends; save it with LF`],
  });
}

export function unusedSettings(command: Command): TicatError[] {
  const { dir, exports, flow, path: name } = command;
  const unused = (what: string, line: number | undefined, fix: string): TicatError[] => [
    refusal('bad-command', `${what} has no effect, since ${name} has no script`, {
      at: locate(command, line),
      hints: [fix],
    }),
  ];
  if (hasScript(command)) return [];
  if (dir) return unused('dir', dir.line, 'move it to the commands that have the scripts');
  return exports[0] && !flow
    ? unused('[export]', exports[0].line, 'give it a run or a flow, or remove the section')
    : [];
}

export function unmappedArgs(spec: Command): TicatError[] {
  const names = spec.args.map(({ name }) => name);
  return spec.arg2env
    .filter(({ value }) => !findArg(spec.args, value))
    .map(({ key, value, line }) =>
      refusal('bad-command', `${key} is mapped from "${value}", which is not an arg`, {
        at: locate(spec, line),
        hints: [...didYouMean(value, names), `declare it under [args]: ${value} =`],
        correction: { word: value, meant: closest(value, names), add: { section: 'args', text: `${value} =` } },
      }),
    );
}
