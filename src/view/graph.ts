import type { PlanJson, StepJson } from './json-shapes.js';
import { callOf, stepsAndHooks } from './plan-json.js';

/** Mermaid reads `#35;` as a character, so no text can end a label or become markup. */
function label(text: string): string {
  return `"${text.replace(/[^\p{L}\p{N} .,:=+/_*-]/gu, (char) => `#${char.codePointAt(0)};`)}"`;
}

function titleOf(step: StepJson): string {
  const on = step.target === null ? '' : ` on ${step.target}`;
  return label(callOf(step) + on + (step.met ? ', met earlier' : ''));
}

class Flowchart {
  readonly nodes: string[] = [];
  readonly edges = new Set<string>();
  /** The layers of the env that keys come from. */
  readonly sources = new Set<string>();
  private readonly providers = new Map<string, string>();
  /** The name in the chart of each step, by its id. */
  private readonly names = new Map<string, string>();
  private made = 0;

  /** Returns the node that the next step follows. */
  addFlow(steps: StepJson[], after: string | undefined, indent: string): string | undefined {
    const end = steps.reduce((previous, step) => this.add(step, previous, indent), after);
    return steps.toReversed().reduce((previous, step) => this.addCleanup(step, previous, indent), end);
  }

  private add(step: StepJson, after: string | undefined, indent: string): string | undefined {
    for (const need of step.needs) this.add(need, after, indent);
    const name = `s${++this.made}`;
    this.names.set(step.id, name);
    const waits = step.waitsFor.filter(({ id }) => this.names.has(id));
    for (const { id, through } of waits)
      this.edges.add(`${this.names.get(id)} ${through === null ? '==>' : `-->|${label(through)}|`} ${name}`);
    const previous = waits.length > 0 ? undefined : after;
    if (step.steps.length === 0 || step.met) return this.addLeaf(step, name, previous, indent);

    this.nodes.push(`${indent}subgraph ${name} [${titleOf(step)}]`);
    const last = this.addInside(step, name, previous, `${indent}  `);
    this.nodes.push(`${indent}end`);
    return last;
  }

  private addInside(step: StepJson, name: string, after: string | undefined, indent: string): string | undefined {
    if (step.targets.length > 0) {
      for (const onTarget of step.steps) this.add(onTarget, after, indent);
      return name;
    }
    this.connect(step.script === null ? step : { ...step, reads: [] }, name);
    const last = this.addFlow(step.steps, after, indent);
    return step.type === 'script+flow' ? this.addLeaf(step, `s${++this.made}`, last, indent) : last;
  }

  private addLeaf(step: StepJson, name: string, after: string | undefined, indent: string): string {
    this.nodes.push(indent + name + (step.service ? `([${titleOf(step)}])` : `[${titleOf(step)}]`));
    if (after !== undefined) this.edges.add(`${after} -.-> ${name}`);
    if (!step.met) this.connect(step, name);
    return name;
  }

  private addCleanup(step: StepJson, after: string | undefined, indent: string): string | undefined {
    if (step.cleanup.length === 0) return after;
    this.nodes.push(`${indent}subgraph s${++this.made} [${label(`clean-up of ${step.path}`)}]`);
    const last = this.addFlow(step.cleanup, after, `${indent}  `);
    this.nodes.push(`${indent}end`);
    return last;
  }

  private connect(step: StepJson, name: string): void {
    for (const { key, from, provider, optional } of step.reads) {
      if (provider === step.path && step.writes.some((write) => write.key === key && write.value !== null)) continue;
      if (from === 'missing' && optional) continue;
      const source = from === 'step' ? this.providers.get(key) : `env_${from}`;
      if (from !== 'step') this.sources.add(from);
      if (source !== undefined) this.edges.add(`${source} -->|${label(key)}| ${name}`);
    }
    for (const { key } of step.writes) this.providers.set(key, name);
  }
}

/** Dotted arrows give the order of a flow, thick ones lead from a need, and thin ones from the writer of a key or file. */
export function mermaidOf(plan: PlanJson): string {
  const chart = new Flowchart();
  chart.addFlow(stepsAndHooks(plan), undefined, '  ');
  const sourceNodes = [...chart.sources].map(
    (from) => `  env_${from}[(${label(from === 'missing' || from === 'undecided' ? from : `${from} env`)})]`,
  );
  return ['flowchart TD', ...sourceNodes, ...chart.nodes, ...[...chart.edges].map((edge) => `  ${edge}`)].join('\n');
}
