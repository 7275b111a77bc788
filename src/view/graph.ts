import type { PlanJson, StepJson } from './json-shapes.js';
import { stepsAndHooks } from './plan-json.js';

/** Mermaid reads `#35;` as a character, so no text can end a label or become markup. */
function label(text: string): string {
  return `"${text.replace(/[^\p{L}\p{N} .,:=+/_*-]/gu, (char) => `#${char.codePointAt(0)};`)}"`;
}

/** Dotted arrows give the order, and solid ones lead from each key's provider to its readers. */
export function mermaidOf(plan: PlanJson): string {
  const nodes: string[] = [];
  const edges = new Set<string>();
  const providers = new Map<string, string>();
  const sources = new Set<string>();
  let previous: string | undefined;
  let made = 0;

  const connect = (step: StepJson, id: string): void => {
    for (const { key, from, provider, optional } of step.reads) {
      if (provider === step.path && step.writes.some((write) => write.key === key && write.value !== null)) continue;
      if (from === 'missing' && optional) continue;
      const source = from === 'step' ? providers.get(key) : `env_${from}`;
      if (from !== 'step') sources.add(from);
      if (source !== undefined) edges.add(`${source} -->|${label(key)}| ${id}`);
    }
    for (const { key } of step.writes) providers.set(key, id);
  };
  const add = (step: StepJson, indent: string): void => {
    const id = `s${++made}`;
    const title = label(
      [step.path, ...step.args.filter(({ given }) => given).map(({ name, value }) => `${name}=${value}`)].join(' '),
    );
    if (step.steps.length === 0) {
      nodes.push(`${indent}${id}[${title}]`);
      if (previous !== undefined) edges.add(`${previous} -.-> ${id}`);
      previous = id;
      return connect(step, id);
    }
    nodes.push(`${indent}subgraph ${id} [${title}]`);
    connect(step.script === null ? step : { ...step, reads: [] }, id);
    for (const inner of step.steps) add(inner, `${indent}  `);
    if (step.script !== null) add({ ...step, steps: [] }, `${indent}  `);
    nodes.push(`${indent}end`);
  };

  for (const step of stepsAndHooks(plan)) add(step, '  ');
  const sourceNodes = [...sources].map(
    (from) => `  env_${from}[(${label(from === 'missing' || from === 'undecided' ? from : `${from} env`)})]`,
  );
  return ['flowchart TD', ...sourceNodes, ...nodes, ...[...edges].map((edge) => `  ${edge}`)].join('\n');
}
