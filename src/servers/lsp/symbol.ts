// The thing that a name stands for: its help, and where it is defined.
import { argAt, type Slot } from '../../app/complete.js';
import { attempt, TicatError, type Location } from '../../base/errors.js';
import { someOf } from '../../base/text.js';
import { fileOf, type Command } from '../../command/command.js';
import { loadCommand } from '../../hub/load.js';
import { parseSpellings, realName } from '../../meta/names.js';
import { findArg, locate, variableName } from '../../meta/spec.js';
import { argLines, commandJson, commandLines } from '../../view/command.js';
import { displayOf, type Display } from '../../view/display.js';
import { Masks } from '../../view/masks.js';
import { providersOf } from './keys.js';
import { NAME_HELP, OPTION_HELP } from './name-help.js';
import type { FileView } from './overlay.js';
import { NAMES } from './parts.js';
import { spotAt, vocabularyOf, type Spot } from './spot.js';

const WIDTH = 80;
const MOST_NAMES = 8;
const NAME_END = /^[\p{L}\p{M}\p{N}_.+-]*/u;
/** A key that is being declared may have abbreviations. */
const KEY_END = /^[^\s=[\]]*/;

export interface Meaning {
  lines: string[];
  places: Location[];
}

function displayFor({ workspace }: FileView): Display {
  return { ...displayOf(workspace.setup.terminal.screen), width: WIDTH, sensitive: false };
}

function jsonOf(command: Command, view: FileView): ReturnType<typeof commandJson> {
  return commandJson(command, new Masks(view.workspace.env.secrets, displayFor(view)));
}

function ofCommand(typed: string, view: FileView): Meaning | undefined {
  const command = attempt(() => vocabularyOf(view).commands.resolve(typed));
  if (!(command instanceof TicatError))
    return {
      lines: commandLines(jsonOf(command, view), displayFor(view), false),
      places: command.at ? [command.at] : [],
    };
  if (command.code === 'unknown-command') return undefined;
  // It is broken, masked or defined twice, and the error knows where.
  const claims = command.details.flatMap((detail) => (typeof detail === 'object' && 'at' in detail ? [detail.at] : []));
  return { lines: [command.message], places: command.at ? [command.at] : claims };
}

function ofArg(spelling: string, command: Command, view: FileView): Meaning | undefined {
  const spec = findArg(command.args, spelling);
  const json = spec && jsonOf(command, view).args.find(({ name }) => name === spec.name);
  if (!spec || !json) return undefined;
  const at = locate(command, spec.line ?? command.at?.line);
  return { lines: argLines(json, WIDTH).map((line) => line.replace(/^ {4}/, '')), places: at ? [at] : [] };
}

/** No value is shown, since any may be a secret. */
function ofKey(typed: string, view: FileView): Meaning {
  const real = attempt(() => view.catalog.realKey(typed));
  const key = real instanceof TicatError ? typed : real;
  const providers = providersOf(key, view);
  const { env } = view.workspace;
  const names = providers.map(({ name }) => name);
  const facts = [
    ...(names.length > 0 ? [`provided by ${someOf(names, MOST_NAMES)}`] : []),
    ...(env.provides(key) ? [`set in the ${env.setting(key)?.layer ?? 'saved'} layer`] : []),
  ];
  return {
    lines: [key, ...(facts.length > 0 ? facts : ['no command declares writing it']).map((fact) => `  ${fact}`)],
    places: providers.flatMap(({ at }) => at ?? []),
  };
}

const ofHelp = (name: string, help: string | undefined): Meaning | undefined =>
  help === undefined ? undefined : { lines: [name, `  ${help}`], places: [] };

function ofName({ kind, typed }: Pick<Slot, 'kind' | 'typed'>, view: FileView): Meaning | undefined {
  if (typed === '') return undefined;
  if (kind === 'command') return ofCommand(typed, view);
  return kind === 'key' ? ofKey(typed, view) : undefined;
}

function inFlow(slot: Slot, after: string, view: FileView): Meaning | undefined {
  if (slot.kind !== 'arg') return ofName(slot, view);
  const { typed, command } = slot;
  const isName = !typed.includes('=') && (after.startsWith('=') || typed.startsWith('--'));
  if (isName && typed.startsWith('%')) return ofHelp(typed, OPTION_HELP[typed.slice(1)]);
  if (isName) return ofArg(typed.replace(/^--/, ''), command, view);
  const value = argAt(slot);
  return value.kind === 'arg' ? value.spec && ofArg(value.spec.name, command, view) : ofName(value, view);
}

function ofMetaName({ part, typed }: Spot, table: 'keys' | 'sections'): Meaning | undefined {
  const name = NAMES[part][table].get(typed.toLowerCase());
  if (name === undefined) return undefined;
  return ofHelp(table === 'keys' ? name : `[${name}]`, NAME_HELP[part][table][name]?.help);
}

function ofVariable(typed: string, own: Command, view: FileView): Meaning | undefined {
  const arg = own.args.find(({ name }) => variableName('arg', name) === typed);
  const use = own.keyUses.find(({ key }) => variableName('key', key) === typed);
  return arg ? ofArg(arg.name, own, view) : use && ofKey(use.key, view);
}

function ofTemplate(typed: string, own: Command, view: FileView): Meaning | undefined {
  const macro = own.macros.get(typed);
  if (!macro) return ofArg(typed, own, view) ?? ofKey(typed, view);
  return { lines: macro.map(({ text }) => text), places: [{ file: view.own.file, line: macro[0]?.line }] };
}

function meaningOf(spot: Spot, after: string, view: FileView): Meaning | undefined {
  const home = view.hub?.source ?? { root: '', name: '' };
  const { command: own } = loadCommand(home, { spec: spot.spec, problems: [] }, { file: view.own.file });
  switch (spot.kind) {
    case 'flow':
      return inFlow(spot.slot, after, view);
    case 'meta-key':
      return ofMetaName(spot, 'keys');
    case 'section':
      return ofMetaName(spot, after.startsWith('/') ? 'keys' : 'sections');
    case 'env-key':
      return ofKey(realName(parseSpellings(spot.typed + (KEY_END.exec(after)?.[0] ?? ''))), view);
    case 'own-arg':
      return ofArg(spot.typed, own, view);
    case 'template':
      return ofTemplate(spot.typed, own, view);
    case 'variable':
      return ofVariable(spot.typed, own, view);
    case 'value': {
      const script = spot.key === 'cmd' ? fileOf(own) : undefined;
      return script === undefined ? undefined : { lines: [script], places: [{ file: script }] };
    }
    default:
      return undefined;
  }
}

/** `start` and `end` are the columns of the name. */
export function symbolAt(
  line: number,
  column: number,
  view: FileView,
): (Meaning & { start: number; end: number }) | undefined {
  const text = view.own.lines[line] ?? '';
  const from = text[column] === '%' || text[column] === '$' ? column + 1 : column;
  const end = from + (NAME_END.exec(text.slice(from))?.[0].length ?? 0);
  const spot = spotAt(line, end, view);
  const meaning = spot.typed === '' ? undefined : meaningOf(spot, text.slice(end), view);
  const name = spot.typed.split(/[='"]/).at(-1) ?? '';
  return meaning && { ...meaning, start: Math.max(0, end - name.length), end };
}
