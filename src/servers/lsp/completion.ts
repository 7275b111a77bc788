// What may be typed at the cursor. In a flow, that is what Tab offers.
import path from 'node:path';
import { CompletionItemKind, type CompletionItem, type CompletionList } from 'vscode-languageserver/node';
import { pathCandidates } from '../../app/complete-path.js';
import { argAt, candidatesFor, keyCandidates, type Slot } from '../../app/complete.js';
import { attempt, TicatError } from '../../base/errors.js';
import { ARG_TYPES, findArg, reads, variableName } from '../../meta/spec.js';
import { ENV_OPS } from '../../meta/values.js';
import { projectKeys } from './keys.js';
import { NAME_HELP, OPTION_HELP } from './name-help.js';
import { isTicatfile } from './open-file.js';
import type { FileView } from './overlay.js';
import { NAMES } from './parts.js';
import { spotAt, vocabularyOf, type Spot } from './spot.js';

const MOST_ITEMS = 400;

interface Offer {
  label: string;
  kind: CompletionItemKind;
  detail?: string;
  /** What is inserted, if that is more than the label. */
  text?: string;
}

/** Tab goes one segment at a time. A menu has room for whole names, as long as there are not too many. */
function wholeNames(first: string[], below: (branch: string) => string[]): string[] {
  let names = [...new Set(first)];
  const opened = new Set<string>();
  for (;;) {
    const branch = names.find((name) => name.endsWith('.') && !opened.has(name));
    if (branch === undefined || names.length >= MOST_ITEMS) return names.slice(0, MOST_ITEMS);
    opened.add(branch);
    const inner = below(branch);
    const fits = inner.length > 0 && names.length + inner.length <= MOST_ITEMS;
    if (fits) names = [...new Set(names.flatMap((name) => (name === branch ? inner : [name])))];
  }
}

const offersOf = (labels: readonly string[], kind: CompletionItemKind): Offer[] =>
  labels.map((label) => ({ label, kind }));

function keyOffers(typed: string, ending: string, view: FileView): Offer[] {
  const below = (start: string): string[] => keyCandidates(start, '', vocabularyOf(view), view.workspace.env);
  const ofProject = projectKeys(view).flatMap(([, entries]) => entries.map(({ key }) => key));
  // ticat's own keys are many, and seldom the ones that are wanted.
  const isOwn = (key: string): number => Number(/^(sys|display|strs)\./.test(key));
  const first = [...ofProject, ...below(typed)].sort((a, b) => isOwn(a) - isOwn(b));
  // The half-typed name is in the tree too, since the line that is being written declares it.
  const keys = wholeNames(first, below).filter((key) => key !== typed);
  return keys.map((label) => ({
    label,
    kind: CompletionItemKind.Variable,
    text: label.endsWith('.') ? label : label + ending,
  }));
}

function commandOffer(label: string, { catalog }: FileView): Offer {
  const command = attempt(() => catalog.resolve(label.replace(/\.$/, '')));
  const detail = command instanceof TicatError ? undefined : command.help.split('\n', 1)[0];
  return { label, kind: label.endsWith('.') ? CompletionItemKind.Module : CompletionItemKind.Function, detail };
}

function argOffer(label: string, slot: Slot & { kind: 'arg' }): Offer {
  const [, mark, name] = /^(%|--)?([^=]+)=/.exec(label) ?? [];
  if (name === undefined) return { label, kind: CompletionItemKind.Value };
  if (mark === '%') return { label, kind: CompletionItemKind.Keyword, detail: OPTION_HELP[name] };
  return { label, kind: CompletionItemKind.Field, detail: findArg(slot.command.args, name)?.help };
}

/** With the part of the typed word that they replace: of `name=value`, only the value. */
function flowOffers(slot: Slot, view: FileView): { typed: string; offers: Offer[] } {
  const candidates = (each: Slot): string[] => candidatesFor(each, vocabularyOf(view), view.workspace.env);
  const { kind, typed } = slot.kind === 'arg' ? argAt(slot) : slot;
  if (kind === 'key') return { typed, offers: keyOffers(typed, slot.kind === 'key' ? '=' : '', view) };
  if (kind === 'command') {
    const below = (start: string): string[] => candidates({ kind, typed: start });
    return { typed, offers: wholeNames(below(typed), below).map((label) => commandOffer(label, view)) };
  }
  if (slot.kind !== 'arg') return { typed, offers: [] };
  const labels = [...new Set(candidates(slot))].map((candidate) => candidate.slice(slot.typed.length - typed.length));
  return { typed, offers: labels.slice(0, MOST_ITEMS).map((label) => argOffer(label, slot)) };
}

function metaKeyOffers({ part }: Spot, after: string): Offer[] {
  return [...new Set(NAMES[part].keys.values())].map((label) => ({
    label,
    kind: CompletionItemKind.Property,
    detail: NAME_HELP[part].keys[label]?.help,
    text: after.includes('=') ? label : `${label} = `,
  }));
}

function sectionOffers({ part }: Spot, after: string, { own }: FileView): Offer[] {
  const { keys, sections } = NAME_HELP[part];
  const offer = (label: string, detail?: string): Offer => ({
    label,
    kind: CompletionItemKind.Struct,
    detail,
    text: after.includes(']') ? label : `${label}]`,
  });
  const blocks = Object.entries(keys).filter(([, { isBlock }]) => isBlock);
  return [
    ...[...new Set(NAMES[part].sections.values())].map((name) => offer(name, sections[name]?.help)),
    ...blocks.map(([name, { help }]) => offer(`${name}/`, help)),
    ...(isTicatfile(own.file) ? [{ ...offer('command', 'starts a command'), text: 'command ' }] : []),
  ];
}

function valueOffers({ part, key, typed }: Spot & { kind: 'value' }, { own }: FileView): Offer[] {
  // A meta file's inputs and outputs start from wherever the run is typed.
  const pathKeys = isTicatfile(own.file) ? ['cmd', 'inputs', 'outputs', 'hubs', 'dotenv'] : ['cmd'];
  if (!pathKeys.includes(key)) return offersOf(NAME_HELP[part].keys[key]?.values ?? [], CompletionItemKind.Value);
  return offersOf(pathCandidates(typed, path.dirname(own.file))?.slice(0, MOST_ITEMS) ?? [], CompletionItemKind.File);
}

function offersAt(spot: Spot, after: string, view: FileView): Offer[] {
  const { args, macros, keyUses } = spot.spec;
  const ownArgs = args.map(({ name, help }): Offer => ({ label: name, kind: CompletionItemKind.Field, detail: help }));
  switch (spot.kind) {
    case 'meta-key':
      return metaKeyOffers(spot, after);
    case 'section':
      return sectionOffers(spot, after, view);
    case 'env-key':
      return keyOffers(spot.typed, after.includes('=') ? '' : ' = ', view);
    case 'env-op':
      return offersOf(ENV_OPS, CompletionItemKind.Keyword);
    case 'own-arg':
      return ownArgs;
    case 'arg-type':
      return offersOf(ARG_TYPES, CompletionItemKind.Keyword);
    case 'template':
      return [
        ...ownArgs,
        ...offersOf([...macros.keys()], CompletionItemKind.Constant),
        ...keyOffers(spot.typed, '', view),
      ];
    case 'variable': {
      const ofKeys = keyUses.filter(reads).map(({ key }) => variableName('key', key));
      return offersOf([...args.map(({ name }) => variableName('arg', name)), ...ofKeys], CompletionItemKind.Variable);
    }
    case 'value':
      return valueOffers(spot, view);
    default:
      return [];
  }
}

export function completionAt(line: number, column: number, view: FileView): CompletionList {
  const spot = spotAt(line, column, view);
  const after = (view.own.lines[line] ?? '').slice(column);
  const { typed, offers } =
    spot.kind === 'flow' ? flowOffers(spot.slot, view) : { typed: spot.typed, offers: offersAt(spot, after, view) };
  const range = view.own.range(line, Math.max(0, column - typed.length), column);
  const items = offers
    .filter(({ label }) => label.startsWith(typed))
    .map(({ text, ...offer }, index): CompletionItem => ({
      ...offer,
      sortText: String(index).padStart(4, '0'),
      textEdit: { range, newText: text ?? offer.label },
    }));
  // Each further letter can bring names that were left out, or abbreviations.
  return { isIncomplete: true, items };
}
