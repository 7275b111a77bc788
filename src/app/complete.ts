// What may come next on a half-typed line.
import { attempt, TicatError } from '../base/errors.js';
import { allTopics } from '../builtins/topics.js';
import { builtinOf, type Command } from '../command/command.js';
import { workDirOf, type Env } from '../env/env.js';
import { parseFlowText } from '../flow/parse.js';
import type { Step } from '../flow/step.js';
import type { Scope } from '../hub/catalog.js';
import type { Source } from '../hub/indexed-hub.js';
import { findArg, restArgOf, type ArgSpec } from '../meta/spec.js';
import { OPTION_NAMES } from '../plan/options.js';
import { settleFlow } from '../plan/rest-args.js';
import { isHidden, resolveName } from '../tree/conflicts.js';
import type { NameEntry } from '../tree/names.js';
import { abbrsOf, type NameTree, type TreeNode } from '../tree/tree.js';
import { pathCandidates } from './complete-path.js';
import type { Workspace } from './workspace.js';

/** How a target may start. A host needs no prefix. */
export const TARGET_STARTS = ['local', 'ssh://', 'slurm://'];

export interface Completion {
  /** The end of the line that each candidate would replace. */
  word: string;
  /** One that ends in `.`, `=` or `/` goes on; any other is a whole word. */
  candidates: string[];
}

/** Where the names come from. */
export interface Vocabulary extends Pick<Workspace, 'catalog' | 'commands'> {
  /** Hidden commands are there for flows to call, so an editor offers them. */
  withHidden?: boolean;
  /** Leaves the project's commands out, as the user's hubs cannot call them. */
  scope?: Scope;
}

/** What the last word of a half-typed line is. `typed` is as much of it as a candidate would replace. */
export type Slot =
  { kind: 'command' | 'key' | 'none'; typed: string } | { kind: 'arg'; typed: string; step: Step; command: Command };

/** The values of an option that has only a few. */
const OPTION_VALUES = new Map([
  ['err', ['ok', 'fail']],
  ['env', ['apply']],
  ['on', TARGET_STARTS],
]);

/** One more segment of a dotted name. Abbreviations are offered only where no real name fits. */
function nextSegment(typed: string, tree: NameTree<Source>, endings: (node: TreeNode<Source>) => string[]): string[] {
  const start = typed.slice(0, typed.lastIndexOf('.') + 1);
  const partial = typed.slice(start.length);
  const parent = start === '' ? { path: '', rest: [] } : tree.lookup(start.slice(0, -1));
  const children = parent.rest.length > 0 ? [] : tree.children(parent.path).filter(({ name }) => /^[^=+~]/.test(name));
  const named = children.filter(({ name }) => name.startsWith(partial)).map((node) => ({ node, spelling: node.name }));
  const fits = (abbr: string): boolean => (named.length > 0 ? abbr === partial : abbr.startsWith(partial));
  const abbreviated = children
    .filter(({ name }) => !name.startsWith(partial))
    .flatMap((node) =>
      abbrsOf(node)
        .filter(fits)
        .map((spelling) => ({ node, spelling })),
    );
  const rank = ({ node }: (typeof named)[number]): number =>
    node.claims.some(({ source }) => !source.isBuiltin && source.source.project !== undefined) ? 0 : 1;
  // The project's names come first.
  return [...named, ...abbreviated]
    .sort((a, b) => rank(a) - rank(b))
    .flatMap(({ node, spelling }) => endings(node).map((ending) => start + spelling + ending));
}

function commandCandidates(typed: string, { catalog, withHidden = false, scope }: Vocabulary): string[] {
  const tree = catalog.unchecked(scope).commands;
  const isShown = ({ hidden }: NameEntry): boolean => withHidden || !hidden;
  const isCrowded = (node: TreeNode<Source>): boolean =>
    node.claims.some(({ entry }) => entry.kind === 'branch' && isShown(entry));
  return nextSegment(typed, tree, (node) => {
    const [holder] = resolveName(node).holders;
    if (!holder || (isHidden(node) && !withHidden)) return [];
    const goesOn =
      holder.entry.kind !== 'leaf' ||
      isCrowded(node) ||
      (holder.source.isBuiltin && tree.children(node.path).length > 0);
    return [...(holder.entry.kind === 'leaf' && isShown(holder.entry) ? [''] : []), ...(goesOn ? ['.'] : [])];
  });
}

export function keyCandidates(typed: string, ending: string, { catalog }: Vocabulary, env: Env): string[] {
  const tree = catalog.unchecked().keys;
  const declared = nextSegment(typed, tree, (node) => [tree.children(node.path).length > 0 ? '.' : ending]);
  const set = [...env.settings().keys()]
    .filter((key) => key.startsWith(typed) && key !== 'session')
    .map((key) => {
      const dot = key.indexOf('.', typed.length);
      return dot < 0 ? key + ending : key.slice(0, dot + 1);
    });
  return [...declared, ...set];
}

/** What a word in the place of an arg stands for. Of `name=value`, `typed` is the value. */
export function argAt({ typed, step, command }: Slot & { kind: 'arg' }): {
  kind: 'command' | 'key' | 'arg';
  typed: string;
  spec?: ArgSpec;
} {
  if (isPastDashes(step)) return { kind: 'arg', typed, spec: restArgOf(command) };
  const equals = typed.indexOf('=');
  const value = typed.slice(equals + 1);
  const asCommand = { kind: 'command', typed: value.split(/['":]/).at(-1) ?? '' } as const;
  if (typed.startsWith('%')) return typed.startsWith('%defer=') ? asCommand : { kind: 'arg', typed: value };
  if (equals < 0 && typed.startsWith('--')) return { kind: 'arg', typed };
  const hasBegunRest = step.args.some(({ verbatim }) => verbatim);
  const next = (hasBegunRest ? undefined : command.args[countValues(step)]) ?? command.args.find(({ rest }) => rest);
  const spec = equals < 0 ? next : findArg(command.args, typed.slice(0, equals).replace(/^--/, ''));
  if (spec?.type === 'command' || spec?.type === 'flow') return { ...asCommand, spec };
  return { kind: spec?.type === 'key' ? 'key' : 'arg', typed: value, spec };
}

function countValues({ args }: Step): number {
  return args.filter(({ name }) => name === undefined).length;
}

function optionCandidates(typed: string): string[] {
  const name = /^%([\w-]+)=/.exec(typed)?.[1];
  if (name === undefined) {
    const usual = (option: string): string => (option === 'on' ? '' : (OPTION_VALUES.get(option)?.[0] ?? ''));
    return OPTION_NAMES.map((option) => `%${option}=${usual(option)}`);
  }
  // Targets come in a list.
  const start = typed.slice(0, Math.max(typed.indexOf('='), typed.lastIndexOf(',')) + 1);
  return (OPTION_VALUES.get(name) ?? []).map((value) => start + value);
}

function nameCandidates({ typed, step, command }: Slot & { kind: 'arg' }): string[] {
  const dashes = typed.startsWith('--') ? '--' : '';
  const given = new Set([
    ...command.args.slice(0, countValues(step)),
    ...step.args.map(({ name = '' }) => findArg(command.args, name)),
  ]);
  return command.args.filter((arg) => !given.has(arg) && arg.rest !== 'words').map(({ name }) => `${dashes}${name}=`);
}

/** Those of a switch and of `help topic=` are offered only after the arg's name. */
function choicesOf(spec: ArgSpec | undefined, command: Command, isNamed: boolean): readonly string[] {
  if (spec?.choices || !isNamed) return spec?.choices ?? [];
  if (builtinOf(command) && command.path === 'help' && spec?.name === 'topic') return allTopics();
  return /^(true|false)$/.test(spec?.default ?? '') ? ['true', 'false'] : [];
}

function argCandidates(slot: Slot & { kind: 'arg' }, vocabulary: Vocabulary, env: Env): string[] {
  const { typed, step } = slot;
  const { kind, typed: value, spec } = argAt(slot);
  const start = typed.slice(0, typed.length - value.length);
  if (kind === 'command') return commandCandidates(value, vocabulary).map((path) => start + path);
  if (kind === 'key') return keyCandidates(value, '', vocabulary, env).map((key) => start + key);
  const isOption = typed.startsWith('%') && !isPastDashes(step);
  if (isOption) return optionCandidates(typed).filter((candidate) => candidate.startsWith(typed));

  const paths = spec?.type === 'path' ? pathCandidates(value, workDirOf(env)) : [];
  if (!paths) return [];
  const isNamed = start !== '';
  const choices = choicesOf(spec, slot.command, isNamed);
  const names = isNamed || isPastDashes(step) ? [] : nameCandidates(slot);
  return [...names, ...[...choices, ...paths].map((choice) => start + choice)].filter(
    (candidate) => candidate.startsWith(typed) && !(candidate === typed && typed.endsWith('=')),
  );
}

function lastWord(text: string): string {
  return text.split(/\s/).at(-1) ?? '';
}

/** After `--`, the probe that `openStep` adds is a word like any other. */
function isPastDashes({ args }: Step): boolean {
  return args.at(-1)?.verbatim === true && args.at(-1)?.value === '%probe=';
}

/** The step that the next word would be an arg of; undefined where a command is expected. */
function openStep(before: string, { commands }: Vocabulary): Step | TicatError | undefined {
  const flow = attempt(() => settleFlow(parseFlowText(`${before} %probe=`), commands));
  if (flow instanceof TicatError) return flow;
  const step = flow.steps.at(-1);
  return step && (step.options.at(-1)?.name === 'probe' || isPastDashes(step)) ? step : undefined;
}

/** The start of a flow that is the value of an arg or of `%defer`, in a quote that is still open. */
function openFlowValue(line: string, vocabulary: Vocabulary): number | undefined {
  const open = /^((?:[^'"\\]|\\.|'[^']*'|"(?:\\.|[^"\\])*")*?\s)(%?[\w-]+)=(?:'([^']*)|"([^"]*))$/.exec(line);
  const [, before = '', name = '', single, double] = open ?? [];
  const value = single ?? double;
  if (value === undefined) return undefined;
  const slot = slotAt(before, vocabulary);
  const isFlow = name === '%defer' || (slot.kind === 'arg' && findArg(slot.command.args, name)?.type === 'flow');
  return isFlow ? line.length - value.length : undefined;
}

/** `line` is the flow up to the cursor. */
export function slotAt(line: string, vocabulary: Vocabulary): Slot {
  const inner = openFlowValue(line, vocabulary);
  if (inner !== undefined) return slotAt(line.slice(inner), vocabulary);
  const word = lastWord(line);
  const block = /\{([^{}]*)$/.exec(line);
  const start = block ? line.slice(0, block.index).replace(/['"]$/, '') : line.slice(0, line.length - word.length);
  const step = !block && word.startsWith(':') ? undefined : openStep(start, vocabulary);
  if (step instanceof TicatError) return { kind: 'none', typed: '' };
  const typed = block ? lastWord(block[1] ?? '') : word;
  if (!step && block) return { kind: typed.includes('=') ? 'none' : 'key', typed };
  if (!step) return { kind: 'command', typed: word.split(/[:}^'"]/).at(-1) ?? '' };
  const command = attempt(() => vocabulary.commands.resolve(step.path));
  return command instanceof TicatError ? { kind: 'none', typed } : { kind: 'arg', typed, step, command };
}

/** What may stand in place of the slot's `typed`. */
export function candidatesFor(slot: Slot, vocabulary: Vocabulary, env: Env): string[] {
  switch (slot.kind) {
    case 'command':
      return commandCandidates(slot.typed, vocabulary);
    case 'key':
      return keyCandidates(slot.typed, '=', vocabulary, env);
    case 'arg':
      return argCandidates(slot, vocabulary, env);
    case 'none':
      return [];
  }
}

/** `line` is the flow up to the cursor. */
export function complete(line: string, vocabulary: Vocabulary, env: Env): Completion {
  const word = lastWord(line);
  const slot = slotAt(line, vocabulary);
  const start = word.slice(0, word.length - slot.typed.length);
  return { word, candidates: [...new Set(candidatesFor(slot, vocabulary, env))].map((candidate) => start + candidate) };
}
