import { formatDuration } from '../../base/duration.js';
import { count } from '../../base/text.js';
import type { Session } from '../../sessions/session.js';
import type { Display } from '../display.js';
import { clip, oneLine, pad, wrap } from '../layout.js';
import { Masks } from '../masks.js';
import type { Output } from '../output.js';
import { callOf } from '../plan-json.js';
import {
  pastStepJson,
  sessionFootLines,
  sessionHeadLines,
  sessionJson,
  type PastStepJson,
  type SessionJson,
} from '../sessions.js';
import { bold, cyan, dim, red, widthOf, yellow } from '../style.js';
import { barsOf, clockOf, criticalPath } from './bars.js';

export interface BarJson extends Pick<PastStepJson, 'id' | 'path' | 'args' | 'result' | 'target'> {
  /** Since the start of the run. */
  startMs: number;
  ms: number;
  /** For a service: how long it took to be ready. */
  readyMs: number | null;
  waitedFor: string[];
  critical: boolean;
}

export interface TimelineJson extends SessionJson {
  steps: BarJson[];
  /** The ids of the steps, first to last. */
  criticalPath: string[];
  /** The time that those steps have worked. */
  criticalMs: number;
}

export function timelineJson(session: Session, display: Display): TimelineJson {
  const masks = new Masks(session.secrets, display);
  const bars = barsOf(session, Date.now());
  const critical = new Set(criticalPath(session.steps, bars));
  const offsetOf = clockOf(session, bars);
  const steps = bars.map((bar): BarJson => {
    const { step, start, end, freeAt } = bar;
    const { id, path, args, result, target } = pastStepJson(step, masks);
    return {
      id,
      path,
      args,
      result,
      startMs: offsetOf(bar),
      ms: end - start,
      readyMs: freeAt < end ? freeAt - start : null,
      waitedFor: step.work?.waitedFor ?? [],
      target,
      critical: critical.has(bar),
    };
  });
  return {
    ...sessionJson(session, display),
    steps: steps.sort((a, b) => a.startMs - b.startMs),
    criticalPath: [...critical].map(({ step }) => step.id),
    criticalMs: [...critical].reduce((sum, { start, freeAt }) => sum + freeAt - start, 0),
  };
}

const GLYPHS = {
  utf8: { critical: '█', other: '▒', serving: '─', skipped: '·' },
  ascii: { critical: '#', other: '=', serving: '-', skipped: '.' },
};

function nameOf(step: BarJson): string {
  return oneLine(callOf(step) + (step.target === null ? '' : ` on ${step.target}`));
}

function noteOf({ result, readyMs }: BarJson, { status }: SessionJson): string {
  if (result === 'unfinished') return yellow(status === 'running' ? 'running' : 'cut off');
  if (result !== 'ok') return (result === 'failed' ? red : yellow)(result);
  return readyMs === null ? '' : dim('service');
}

/** `scale` is columns for each millisecond. Even the shortest step gets one. */
function barOf(step: BarJson, scale: number, columns: number, { utf8 }: Display): string {
  const glyphs = GLYPHS[utf8 ? 'utf8' : 'ascii'];
  const first = Math.min(columns - 1, Math.round(step.startMs * scale));
  const lengthOf = (ms: number): number => Math.max(1, Math.round((step.startMs + ms) * scale) - first);
  const working = lengthOf(step.readyMs ?? step.ms);
  const work = step.critical ? cyan(glyphs.critical.repeat(working)) : glyphs.other.repeat(working);
  const serving = dim(glyphs.serving.repeat(lengthOf(step.ms) - working));
  return pad(' '.repeat(first) + (step.result === 'skipped' ? dim(glyphs.skipped) : work + serving), columns);
}

function chartLines(timeline: TimelineJson, display: Display): string[] {
  const { steps } = timeline;
  const width = Math.min(display.width, 120);
  const widest = steps.reduce((most, step) => Math.max(most, widthOf(nameOf(step))), 0);
  const nameWidth = Math.min(widest, Math.floor(width / 3));
  const columns = Math.min(60, width - nameWidth - 22);
  const totalMs = steps.reduce((most, { startMs, ms }) => Math.max(most, startMs + ms), 1);
  const rows = steps.map((step) => {
    const name = pad(clip(nameOf(step), nameWidth), nameWidth);
    const time = (step.result === 'skipped' ? '' : formatDuration(step.ms)).padStart(6);
    const bar = barOf(step, columns / totalMs, columns, display);
    return `${step.critical ? `* ${bold(name)}` : `  ${name}`}  ${bar} ${time}  ${noteOf(step, timeline)}`.trimEnd();
  });
  return [dim(`${' '.repeat(nameWidth + 4)}0${formatDuration(totalMs).padStart(columns - 1)}`), ...rows];
}

function criticalLines({ steps, criticalPath: ids, criticalMs }: TimelineJson, width: number): string[] {
  const names = new Map(steps.map((step) => [step.id, nameOf(step)]));
  const lead = `* critical path, ${formatDuration(criticalMs)} of work in ${count(ids.length, 'step')}:`;
  return wrap(`${lead} ${ids.map((id) => names.get(id)).join(' > ')}`, width, '', '  ');
}

export function showTimeline(session: Session, out: Output): Promise<void> {
  const { display } = out;
  const timeline = timelineJson(session, display);
  const body = (): string[] => [...chartLines(timeline, display), '', ...criticalLines(timeline, display.width)];
  return out.show(timeline, () => [
    ...sessionHeadLines(timeline, display),
    ...(timeline.steps.length > 0 ? body() : ['no step has done any work']),
    ...sessionFootLines(timeline, display.programName),
  ]);
}
