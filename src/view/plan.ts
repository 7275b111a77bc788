import { someOf } from '../base/text.js';
import type { Env } from '../env/env.js';
import type { Plan } from '../plan/plan.js';
import type { Display } from './display.js';
import type { PlanJson, StepJson, WaitJson } from './json-shapes.js';
import { fill, wrap } from './layout.js';
import { branchesOf } from './listing.js';
import { readable } from './masks.js';
import type { Block, Output } from './output.js';
import { factLines, type Detail } from './plan-facts.js';
import { callOf, planJson, type Forecasts } from './plan-json.js';
import { bold, cyan, dim, green, red, yellow } from './style.js';

export interface TreeStyle {
  detail: Detail;
  /** Steps up to this trivial level are opened. */
  unfold: number;
  depth: number;
}

/** A step as the tree shows it. */
interface Branch {
  step: StepJson;
  /** What it is to the step above it, unless it is one of its flow. */
  role?: 'need' | 'clean-up';
  /** Its targets, unless the step above it has said so. */
  on?: string[];
}

/** Targets that would do the same are shown once. */
function byTargets(steps: StepJson[], detail: Detail): Branch[] {
  const shownPart = (name: string, value: unknown): unknown => {
    if (name === 'id' || name === 'target') return undefined;
    const hidesValues = detail === 'brief' && (name === 'reads' || name === 'writes');
    return hidesValues ? (value as object[]).map((use) => ({ ...use, value: null })) : value;
  };
  const branches = new Map<string, Required<Pick<Branch, 'step' | 'on'>>>();
  for (const step of steps) {
    const work = JSON.stringify(step, shownPart);
    const branch = branches.get(work) ?? { step, on: [] };
    branch.on.push(step.target ?? 'local');
    branches.set(work, branch);
  }
  return [...branches.values()];
}

/** Its writes as the steps after it find them. */
function withTargetKeys(step: StepJson): StepJson {
  const writes = step.writes.map((write) => ({ ...write, key: `on.LABEL.${write.key}` }));
  return { ...step, writes, steps: step.steps.map(withTargetKeys) };
}

class PlanTree {
  foldedLevel = 0;
  readonly hidden: string[] = [];
  private readonly needs = new Map<string, StepJson>();

  constructor(
    private readonly style: TreeStyle,
    private readonly display: Display,
  ) {}

  flowLines(steps: StepJson[], indent?: string): string[] {
    return this.lines(
      steps.map((step) => this.branchOf(step, null)),
      indent,
      1,
    );
  }

  private lines(branches: Branch[], indent: string | undefined, depth: number): string[] {
    const { middle, last, line } = branchesOf(this.display);
    const isShown = ({ step }: Branch): boolean => !step.quiet || step.needs.length > 0 || this.style.unfold > 0;
    for (const branch of branches) if (!isShown(branch)) this.hidden.push(branch.step.path);
    return branches.filter(isShown).flatMap((branch, index, shown) => {
      const isLast = index === shown.length - 1;
      if (indent === undefined) return this.branchLines(branch, '', '', depth);
      return this.branchLines(branch, indent + (isLast ? last : middle), indent + (isLast ? '   ' : line), depth);
    });
  }

  private branchLines(branch: Branch, lead: string, under: string, depth: number): string[] {
    const { step } = branch;
    const { detail, unfold } = this.style;
    const headLines = (margin: string): string[] =>
      fill(this.heading(branch), this.display.width, dim(lead), `${margin} `);
    if (step.met) return headLines(dim(`${under}   `));

    const isClosed = step.fold > unfold && step.targets.length === 0;
    if (isClosed && step.steps.length > 0) this.foldedLevel = Math.max(this.foldedLevel, step.fold);
    for (const need of step.needs) this.needs.set(need.id, need);
    const mayGoDeeper = depth < this.style.depth;
    const children = mayGoDeeper ? this.lines(this.innerBranches(step, isClosed), under, depth + 1) : [];
    const margin = dim(under + (children.length > 0 ? branchesOf(this.display).line : '   '));
    if (step.targets.length > 0 && mayGoDeeper && step.waitsFor.length === 0)
      return [...headLines(margin), ...children];

    const isFolded = (isClosed || !mayGoDeeper) && step.steps.length > 0;
    const nameOf = ({ id, path }: WaitJson): string => callOf(this.needs.get(id) ?? { path, args: [] });
    const style = { detail, isFolded, isTrivial: isClosed && !isFolded, nameOf };
    return [...headLines(margin), ...factLines(step, style, margin, this.display), ...children];
  }

  /** A step whose targets all do the same is shown as that. */
  private branchOf(step: StepJson, outerTarget: string | null, role?: Branch['role']): Branch {
    const { id, blocks, options, needs, waitsFor, cleanup, fold, targets } = step;
    if (targets.length === 0) {
      const isElsewhere = step.target !== outerTarget && step.type !== 'late';
      return { step, role, on: isElsewhere ? [step.target ?? 'local'] : undefined };
    }
    const [only, other] = byTargets(step.steps, this.style.detail);
    if (!only || other) return { step, role, on: targets };
    const shown = targets.length > 1 ? withTargetKeys(only.step) : only.step;
    return { step: { ...shown, id, blocks, options, needs, waitsFor, cleanup, fold }, role, on: only.on };
  }

  private innerBranches({ needs, steps, cleanup, target, targets }: StepJson, isClosed: boolean): Branch[] {
    const flow =
      targets.length > 0 ? byTargets(steps, this.style.detail) : steps.map((step) => this.branchOf(step, target));
    return [
      ...needs.map((step) => this.branchOf(step, null, 'need')),
      ...(isClosed ? [] : flow),
      ...cleanup.map((step) => this.branchOf(step, null, 'clean-up')),
    ];
  }

  private heading({ step, role, on = [] }: Branch): string[] {
    const { path, args, blocks, options, service, met } = step;
    const shown = args.filter(({ given, value }) => given || (this.style.detail !== 'brief' && value !== ''));
    const places = on.map((target, index) => yellow(index < on.length - 1 ? `${target},` : target));
    return [
      ...(role === undefined ? [] : [dim(`${role}:`)]),
      ...blocks.map(({ key, value }) => `{${key}=${readable(value)}}`),
      bold(path),
      ...shown
        .filter(({ words }) => !words)
        .map(({ name, value, given }) => (given ? cyan : dim)(`${name}=${readable(value)}`)),
      ...options
        .filter(({ name }) => name !== 'on' || on.length === 0)
        .map(({ name, value }) => yellow(`%${name}=${name === 'defer' ? readable(value) : value}`)),
      ...shown.flatMap(({ words, given }) => (words ? ['--', ...words.map(readable)] : []).map(given ? cyan : dim)),
      ...(on.length > 0 ? [dim('on'), ...places] : []),
      ...(service ? [dim('(a service)')] : []),
      ...(met ? [dim('(met earlier in the run)')] : []),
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
    ...tree.flowLines(plan.steps),
    ...plan.hooks.flatMap(({ when, steps: inner }) => [yellow(`on ${when}`), ...tree.flowLines(inner, '')]),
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

/** As `desc` does with no args. */
export function showPlan(plan: Plan, env: Env, out: Output, forecasts?: Forecasts): Promise<void> {
  const json = planJson(plan, env, out.display, forecasts);
  return out.show(json, () => planLines(json, { detail: 'brief', unfold: 0, depth: Infinity }, out.display));
}
