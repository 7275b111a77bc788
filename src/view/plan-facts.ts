// The lines under a step's name in `desc`.
import { count } from '../base/text.js';
import { readyWords } from './command.js';
import type { Display } from './display.js';
import type { ReadJson, StepJson, WaitJson } from './json-shapes.js';
import { clip, fill, wrap } from './layout.js';
import { firstLine } from './listing.js';
import { readable } from './masks.js';
import { shortPath } from './paths.js';
import { allSteps } from './plan-json.js';
import { dim, green, red, widthOf, yellow } from './style.js';

export type Detail = 'brief' | 'more' | 'full';

export interface FactStyle {
  detail: Detail;
  /** The steps inside it are not shown, so it speaks for them. */
  isFolded: boolean;
  /** It is too trivial for more than what is wrong with it. */
  isTrivial: boolean;
  /** Tells apart needs that are one command with different args. */
  nameOf: (wait: WaitJson) => string;
}

/** A label, and for each of its lines the items to fill that with. */
type Fact = [label: string, rows: string[][]];

const LAYER_WORDS = {
  command: 'a block',
  flow: "the flow's block",
  session: 'the command line',
  variable: 'a process variable',
  saved: 'the saved env',
  config: 'the config',
  project: 'the Ticatfile',
  defaults: 'a default',
};

export function sourceOf({ from, provider, optional }: ReadJson, reader?: string): string {
  if (from === 'missing') return optional ? dim('optional, not set') : red('MISSING');
  if (from === 'undecided') return yellow('checked when it is reached');
  if (from !== 'step') return dim(`from ${LAYER_WORDS[from]}`);
  return dim(provider === reader ? 'from its arg' : `from ${provider}`);
}

function list(items: string[]): string[][] {
  return items.length > 0 ? [items.map((item, index) => (index < items.length - 1 ? `${item},` : item))] : [];
}

function sentence(text: string | null): string[][] {
  return text ? [text.split(' ')] : [];
}

function withInnerSteps(step: StepJson): StepJson[] {
  return [step, ...allSteps(step.steps)];
}

/** What a folded flow takes from outside itself, and what its modules leave behind. */
function outsideOf(step: StepJson): Pick<StepJson, 'reads' | 'writes'> {
  const inside = withInnerSteps(step);
  const paths = new Set(inside.map(({ path }) => path));
  const once = <T extends { key: string }>(items: T[]): T[] => [
    ...new Map(items.map((item) => [item.key, item])).values(),
  ];
  return {
    reads: once(
      inside.flatMap(({ reads }) => reads).filter(({ provider, optional }) => !optional && !paths.has(provider ?? '')),
    ),
    writes: once(inside.flatMap(({ writes }) => writes)),
  };
}

function keyFacts(step: StepJson, { detail, isFolded, isTrivial }: FactStyle): Fact[] {
  const { reads, writes } = isFolded ? outsideOf(step) : step;
  const withValue = ({ key, value }: { key: string; value: string | null }): string =>
    detail === 'brief' || value === null ? key : `${key}=${readable(clip(value, 40))}`;
  const shownReads = reads.filter(({ from }) => !isTrivial || from === 'missing');
  const written = new Set(writes.map((write) => withValue(write) + (write.optional ? dim(' (maybe)') : '')));
  return [
    ['reads', shownReads.map((read) => [withValue(read), sourceOf(read, step.path)])],
    ['writes', isTrivial ? [] : list([...written])],
  ];
}

function orderFacts({ waitsFor }: StepJson, { nameOf }: FactStyle): Fact[] {
  const derived = waitsFor.filter(({ through }) => through !== null);
  return [
    ['needs', list(waitsFor.filter(({ through }) => through === null).map(nameOf))],
    ['after', derived.map((wait) => [`${nameOf(wait)},`, dim(`which writes ${wait.through}`)])],
  ];
}

function workFacts({ inputs, outputs, lock, service, forecast }: StepJson): Fact[] {
  const because = forecast?.why ? `: ${forecast.why}` : '';
  return [
    ['inputs', inputs.length > 0 ? [inputs.map(readable)] : []],
    ['outputs', outputs.length > 0 ? [outputs.map(readable)] : []],
    ['lock', sentence(lock)],
    ['ready', sentence(service && readyWords(service))],
    ['now', sentence(forecast && (forecast.skipped ? green('skipped') : yellow('runs')) + because)],
  ];
}

function otherFacts(step: StepJson, { detail, isFolded }: FactStyle, display: Display): Fact[] {
  const file = (name: 'meta' | 'script'): Fact => [
    name,
    detail === 'full' && step[name] !== null ? [[shortPath(step[name], display)]] : [],
  ];
  const late = `rendered and checked when it is reached, once ${step.late.join(', ')} has a value`;
  return [
    ['asks', (isFolded ? withInnerSteps(step) : [step]).flatMap(({ confirm }) => sentence(confirm))],
    ['uses', detail === 'brief' ? [] : list(step.deps)],
    ['late', step.late.length > 0 ? sentence(late) : []],
    file('meta'),
    file('script'),
    ['folded', isFolded ? [[count(allSteps(step.steps).length, 'step')]] : []],
  ];
}

function helpLines(
  { help, type }: StepJson,
  { detail, isTrivial }: FactStyle,
  margin: string,
  width: number,
): string[] {
  if (help === '' || isTrivial) return [];
  if (detail !== 'brief') return wrap(help, width, margin, margin);
  return type === 'builtin' ? [] : [margin + dim(clip(firstLine(help), width - widthOf(margin)))];
}

export function factLines(step: StepJson, style: FactStyle, margin: string, display: Display): string[] {
  const { width } = display;
  const facts = [
    ...orderFacts(step, style),
    ...keyFacts(step, style),
    ...workFacts(step),
    ...otherFacts(step, style, display),
  ].filter(([, rows]) => rows.length > 0);
  const labelWidth = Math.max(6, ...facts.map(([label]) => label.length)) + 1;
  const linesOf = ([label, rows]: Fact): string[] => {
    const hang = margin + ' '.repeat(labelWidth + (label === 'reads' ? 2 : 0));
    const leadOf = (index: number): string => margin + dim((index === 0 ? label : '').padEnd(labelWidth));
    return rows.flatMap((items, index) => fill(items, width, leadOf(index), hang));
  };
  return [...helpLines(step, style, margin, width), ...facts.flatMap(linesOf)];
}
