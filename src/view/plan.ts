import { count, someOf } from '../base/text.js';
import type { Env } from '../env/env.js';
import type { Plan } from '../plan/plan.js';
import type { Display } from './display.js';
import type { PlanJson, ReadJson, StepJson } from './json-shapes.js';
import { clip, fill, wrap } from './layout.js';
import { branchesOf, firstLine } from './listing.js';
import { readable } from './masks.js';
import type { Block, Output } from './output.js';
import { shortPath } from './paths.js';
import { allSteps, planJson, stepsAndHooks } from './plan-json.js';
import { bold, cyan, dim, green, red, widthOf, yellow } from './style.js';

export interface TreeStyle {
  detail: 'brief' | 'more' | 'full';
  /** Steps up to this trivial level are opened. */
  unfold: number;
  depth: number;
}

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

function sourceOf({ from, provider, optional }: ReadJson, reader?: string): string {
  if (from === 'missing') return optional ? dim('optional, not set') : red('MISSING');
  if (from === 'undecided') return yellow('checked when it is reached');
  return dim(from !== 'step' ? `from ${LAYER_WORDS[from]}` : provider === reader ? 'from its arg' : `from ${provider}`);
}

/** What a folded flow takes from outside itself, and what its modules leave behind. */
function outsideOf(step: StepJson): Pick<StepJson, 'reads' | 'writes'> {
  const inside = allSteps([step]);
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

class PlanTree {
  foldedLevel = 0;
  readonly hidden: string[] = [];

  constructor(
    private readonly style: TreeStyle,
    private readonly display: Display,
  ) {}

  lines(steps: StepJson[], indent?: string, depth = 1): string[] {
    const { middle, last, line } = branchesOf(this.display);
    const isShown = ({ quiet }: StepJson): boolean => !quiet || this.style.unfold > 0;
    for (const step of steps) if (!isShown(step)) this.hidden.push(step.path);
    return steps.filter(isShown).flatMap((step, index, shown) => {
      const isLast = index === shown.length - 1;
      const lead = indent === undefined ? '' : indent + (isLast ? last : middle);
      const under = indent === undefined ? '' : indent + (isLast ? '   ' : line);
      const isOpen = step.fold <= this.style.unfold && depth < this.style.depth;
      if (step.fold > this.style.unfold && step.steps.length > 0)
        this.foldedLevel = Math.max(this.foldedLevel, step.fold);
      const children = isOpen ? this.lines(step.steps, under, depth + 1) : [];
      const margin = dim(under + (children.length > 0 ? line : '   '));
      return [
        ...fill(this.heading(step), this.display.width, dim(lead), `${margin} `),
        ...this.facts(step, isOpen, margin),
        ...children,
      ];
    });
  }

  private heading({ path, args, blocks, options }: StepJson): string[] {
    const shown = args.filter(({ given, value }) => given || (this.style.detail !== 'brief' && value !== ''));
    return [
      ...blocks.map(({ key, value }) => `{${key}=${readable(value)}}`),
      bold(path),
      ...shown
        .filter(({ words }) => !words)
        .map(({ name, value, given }) => (given ? cyan : dim)(`${name}=${readable(value)}`)),
      ...options.map(({ name, value }) => yellow(`%${name}=${value}`)),
      ...shown.flatMap(({ words, given }) => (words ? ['--', ...words.map(readable)] : []).map(given ? cyan : dim)),
    ];
  }

  private facts(step: StepJson, isOpen: boolean, margin: string): string[] {
    const { width } = this.display;
    const { detail } = this.style;
    const labelled = (label: string, rows: string[][]): string[] =>
      rows.flatMap((items, index) =>
        fill(
          items,
          width,
          margin + dim((index === 0 ? label : '').padEnd(7)),
          `${margin}       ${label === 'reads' ? '  ' : ''}`,
        ),
      );
    const list = (items: string[]): string[][] =>
      items.length > 0 ? [items.map((item, index) => (index < items.length - 1 ? `${item},` : item))] : [];
    const isFolded = !isOpen && step.steps.length > 0;
    const { reads, writes } = isFolded ? outsideOf(step) : step;
    const withValue = ({ key, value }: { key: string; value: string | null }): string =>
      detail === 'brief' || value === null ? key : `${key}=${readable(clip(value, 40))}`;
    const help =
      detail === 'brief'
        ? [margin + dim(clip(firstLine(step.help), width - widthOf(margin)))]
        : wrap(step.help, width, margin, margin);
    const isTrivial = step.fold > this.style.unfold && !isFolded;
    return [
      ...(step.help === '' || isTrivial || (step.type === 'builtin' && detail === 'brief') ? [] : help),
      ...labelled(
        'reads',
        reads
          .filter(({ from }) => !isTrivial || from === 'missing')
          .map((read) => [withValue(read), sourceOf(read, step.path)]),
      ),
      ...labelled(
        'writes',
        isTrivial
          ? []
          : list([...new Set(writes.map((write) => withValue(write) + (write.optional ? dim(' (maybe)') : '')))]),
      ),
      ...labelled(
        'asks',
        (isFolded ? allSteps([step]) : [step]).flatMap(({ confirm }) => (confirm === null ? [] : [confirm.split(' ')])),
      ),
      ...labelled('needs', detail === 'brief' ? [] : list(step.deps)),
      ...labelled(
        'late',
        step.late.length > 0
          ? [`rendered and checked when it is reached, once ${step.late.join(', ')} has a value`.split(' ')]
          : [],
      ),
      ...(detail === 'full'
        ? (['meta', 'script'] as const).flatMap((name) =>
            labelled(name, step[name] === null ? [] : [[shortPath(step[name], this.display)]]),
          )
        : []),
      ...labelled('folded', isFolded ? [[count(allSteps(step.steps).length, 'step')]] : []),
    ];
  }
}

function missingLines({ missingKeys, programs }: PlanJson, width: number): string[] {
  const keys = [...new Set(missingKeys.map(({ key }) => key))];
  const absent = [...new Set(programs.filter(({ found }) => !found).map(({ program }) => program))];
  const row = (title: string, items: string[]): string[] =>
    items.length > 0 ? wrap(items.join(', '), width, `${red(title)} `, '  ') : [];
  return [...row('keys with no provider:', keys), ...row('not on PATH:', absent)];
}

export function planLines(plan: PlanJson, style: TreeStyle, display: Display): string[] {
  const tree = new PlanTree(style, display);
  const steps = [
    ...tree.lines(plan.steps),
    ...plan.hooks.flatMap(({ when, steps: inner }) => [yellow(`on ${when}`), ...tree.lines(inner, '')]),
  ];
  const footer = [
    ...missingLines(plan, display.width),
    ...(tree.hidden.length > 0 ? [dim(`quiet steps are hidden (${someOf(tree.hidden)}); to see them: desc t=1`)] : []),
    ...(tree.foldedLevel > 0 ? [dim(`to see inside the folded steps: desc t=${tree.foldedLevel}`)] : []),
  ];
  return footer.length > 0 ? [...steps, '', ...footer] : steps;
}

export function programBlocks({ programs }: PlanJson): Block[] {
  const rows = programs.map(({ program, found, command, why }) => [
    program,
    found ? green('found') : red('MISSING'),
    why === '' ? command : `${command}: ${why}`,
  ]);
  return rows.length > 0 ? [{ head: ['program', 'on PATH', 'needed by'], rows }] : ['this flow needs no OS commands'];
}

export interface KeyFlowJson {
  key: string;
  /** What its first reader finds. */
  firstRead: ReadJson | null;
  readers: string[];
  writers: string[];
}

export function keyFlows(plan: PlanJson): KeyFlowJson[] {
  const keys = new Map<string, KeyFlowJson>();
  const note = (key: string, role: 'readers' | 'writers', path: string): KeyFlowJson => {
    const flow = keys.get(key) ?? { key, firstRead: null, readers: [], writers: [] };
    if (!flow[role].includes(path)) flow[role].push(path);
    return keys.set(key, flow).get(key)!;
  };
  for (const { path, reads, writes } of allSteps(stepsAndHooks(plan))) {
    for (const read of reads) note(read.key, 'readers', path).firstRead ??= read;
    for (const { key } of writes) note(key, 'writers', path);
  }
  for (const { key, reader } of plan.missingKeys)
    note(key, 'readers', reader).firstRead ??= { key, optional: false, from: 'missing', provider: null, value: null };
  return [...keys.values()];
}

export function keyFlowLines(flows: KeyFlowJson[], width: number): string[] {
  const row = (label: string, paths: string[]): string[] =>
    paths.length > 0 ? wrap(paths.join(', '), width, `  ${dim(label.padEnd(11))}`) : [];
  const lines = flows.flatMap(({ key, firstRead, readers, writers }) => [
    ...fill(
      [
        bold(key),
        ...(firstRead?.value ? [`= ${readable(firstRead.value)}`] : []),
        ...(firstRead ? [sourceOf(firstRead)] : []),
      ],
      width,
      '',
      '    ',
    ),
    ...row('written by', writers),
    ...row('read by', readers),
  ]);
  return lines.length > 0 ? lines : ['this flow reads and writes no keys'];
}

/** As `desc` does with no args. */
export function showPlan(plan: Plan, env: Env, out: Output): Promise<void> {
  const json = planJson(plan, env, out.display);
  return out.show(json, () => planLines(json, { detail: 'brief', unfold: 0, depth: Infinity }, out.display));
}
