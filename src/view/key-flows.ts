// A plan by its keys: who writes each, and who reads it.
import type { PlanJson, ReadJson } from './json-shapes.js';
import { fill, wrap } from './layout.js';
import { readable } from './masks.js';
import { sourceOf } from './plan-facts.js';
import { allSteps, stepsAndHooks } from './plan-json.js';
import { bold, dim } from './style.js';

export interface KeyFlowJson {
  key: string;
  /** What its first reader finds. */
  firstRead: ReadJson | null;
  readers: string[];
  writers: string[];
}

export function keyFlows(plan: PlanJson): KeyFlowJson[] {
  const keys = new Map<string, KeyFlowJson>();
  const noted = new Set<string>();
  const note = (key: string, role: 'readers' | 'writers', path: string): KeyFlowJson => {
    const flow = keys.get(key) ?? { key, firstRead: null, readers: [], writers: [] };
    const entry = `${role} ${path} ${key}`;
    if (!noted.has(entry)) flow[role].push(path);
    noted.add(entry);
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
