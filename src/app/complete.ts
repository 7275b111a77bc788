// What may come next on a half-typed line.
import { attempt, TicatError } from '../base/errors.js';
import type { Command } from '../command/command.js';
import { workDirOf, type Env } from '../env/env.js';
import { parseFlowText } from '../flow/parse.js';
import type { Step } from '../flow/step.js';
import type { Source } from '../hub/indexed-hub.js';
import { findArg, restArgOf } from '../meta/spec.js';
import { OPTION_NAMES } from '../plan/options.js';
import { settleFlow } from '../plan/rest-args.js';
import { isHidden, resolveName } from '../tree/conflicts.js';
import { abbrsOf, type NameTree, type TreeNode } from '../tree/tree.js';
import { pathCandidates } from './complete-path.js';
import type { Workspace } from './workspace.js';

export interface Completion {
  /** The end of the line that each candidate would replace. */
  word: string;
  /** One that ends in `.`, `=` or `/` goes on; any other is a whole word. */
  candidates: string[];
}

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

function commandCandidates(typed: string, { catalog }: Workspace): string[] {
  const tree = catalog.unchecked().commands;
  const isCrowded = (node: TreeNode<Source>): boolean =>
    node.claims.some(({ entry }) => entry.kind === 'branch' && !entry.hidden);
  return nextSegment(typed, tree, (node) => {
    const [holder] = resolveName(node).holders;
    if (!holder || isHidden(node)) return [];
    const goesOn =
      holder.entry.kind !== 'leaf' ||
      isCrowded(node) ||
      (holder.source.isBuiltin && tree.children(node.path).length > 0);
    return [...(holder.entry.kind === 'leaf' && !holder.entry.hidden ? [''] : []), ...(goesOn ? ['.'] : [])];
  });
}

function keyCandidates(typed: string, ending: string, { catalog }: Workspace, env: Env): string[] {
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

function argCandidates(typed: string, step: Step, command: Command, workspace: Workspace, env: Env): string[] {
  if (isPastDashes(step)) {
    const rest = restArgOf(command);
    if (rest?.type === 'path') return pathCandidates(typed, workDirOf(env)) ?? [];
    return rest?.choices?.filter((choice) => choice.startsWith(typed)) ?? [];
  }
  const equals = typed.indexOf('=');
  const positional = step.args.filter(({ name }) => name === undefined).length;
  const dashes = typed.startsWith('--') ? '--' : '';
  const hasBegunRest = step.args.some(({ verbatim }) => verbatim);
  const next = (hasBegunRest ? undefined : command.args[positional]) ?? command.args.find(({ rest }) => rest);
  const spec = equals < 0 ? next : findArg(command.args, typed.slice(dashes.length, equals));
  const [start, value] = [typed.slice(0, equals + 1), typed.slice(equals + 1)];
  const isValue = equals >= 0 || !/^(--|%)/.test(typed);
  const type = isValue ? spec?.type : undefined;
  if (type === 'command' || type === 'flow') return commandCandidates(value, workspace).map((path) => start + path);
  if (type === 'key') return keyCandidates(value, '', workspace, env).map((key) => start + key);

  const paths = type === 'path' ? pathCandidates(value, workDirOf(env)) : [];
  if (!paths) return [];
  const choices = spec?.choices ?? (equals >= 0 && /^(true|false)$/.test(spec?.default ?? '') ? ['true', 'false'] : []);
  const given = new Set([
    ...command.args.slice(0, positional),
    ...step.args.map(({ name = '' }) => findArg(command.args, name)),
  ]);
  const names =
    equals < 0
      ? command.args.filter((arg) => !given.has(arg) && arg.rest !== 'words').map(({ name }) => `${dashes}${name}=`)
      : [];
  const options = typed.startsWith('%')
    ? OPTION_NAMES.map((name) => (name === 'err' ? '%err=ok' : name === 'env' ? '%env=apply' : `%${name}=`))
    : [];
  return [...names, ...[...choices, ...paths].map((choice) => start + choice), ...options].filter(
    (candidate) => candidate.startsWith(typed) && !(candidate === typed && typed.endsWith('=')),
  );
}

/** After `--`, the probe that `openStep` adds is a word like any other. */
function isPastDashes({ args }: Step): boolean {
  return args.at(-1)?.verbatim === true && args.at(-1)?.value === '%probe=';
}

/** The step that the next word would be an arg of; undefined where a command is expected. */
function openStep(before: string, { commands }: Workspace): Step | TicatError | undefined {
  const flow = attempt(() => settleFlow(parseFlowText(`${before} %probe=`), commands));
  if (flow instanceof TicatError) return flow;
  const step = flow.steps.at(-1);
  return step && (step.options.at(-1)?.name === 'probe' || isPastDashes(step)) ? step : undefined;
}

/** `line` is the flow up to the cursor. */
export function complete(line: string, workspace: Workspace, env: Env): Completion {
  const word = /\S*$/.exec(line)?.[0] ?? '';
  const done = (typed: string, candidates: string[]): Completion => ({
    word,
    candidates: [...new Set(candidates)].map((candidate) => word.slice(0, word.length - typed.length) + candidate),
  });

  const block = /\{([^{}]*)$/.exec(line);
  const start = block ? line.slice(0, block.index).replace(/['"]$/, '') : line.slice(0, line.length - word.length);
  const step = !block && word.startsWith(':') ? undefined : openStep(start, workspace);
  if (step instanceof TicatError) return done('', []);
  const typed = (block ? /\S*$/.exec(block[1] ?? '') : step ? [word] : /[^:}^'"]*$/.exec(word))?.[0] ?? '';
  if (!step)
    return done(
      typed,
      block
        ? typed.includes('=')
          ? []
          : keyCandidates(typed, '=', workspace, env)
        : commandCandidates(typed, workspace),
    );
  const command = attempt(() => workspace.commands.resolve(step.path));
  return done(typed, command instanceof TicatError ? [] : argCandidates(typed, step, command, workspace, env));
}
