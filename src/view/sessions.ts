import { basename } from 'node:path';
import { formatDuration } from '../base/duration.js';
import { commandHint, hintText } from '../base/hints.js';
import { count } from '../base/text.js';
import { printFlow } from '../flow/print.js';
import { isNeedId, parentId } from '../plan/step-ids.js';
import type { StepResult } from '../run/events.js';
import type { PastStep, Session, Status } from '../sessions/session.js';
import type { Display } from './display.js';
import { clip, fill, oneLine, pad } from './layout.js';
import { Masks, readable } from './masks.js';
import { nearest } from './nearest.js';
import { shortPath } from './paths.js';
import { bold, dim, green, red, yellow } from './style.js';

export interface SessionJson {
  id: string;
  status: Status;
  flow: string;
  startedAt: string;
  ms: number;
  exitCode: number | null;
  error: string | null;
  attempts: number;
  domain: string | null;
  project: string | null;
  workDir: string;
  folder: string;
}

export interface PastStepJson {
  id: string;
  path: string;
  args: { name: string; value: string; given: boolean }[];
  /** `unfinished`: it is running, or ticat was killed while it was. */
  result: StepResult | 'unfinished';
  ms: number | null;
  exitCode: number | null;
  background: boolean;
  target: string | null;
  /** A null value deletes or resets the key. */
  changes: { key: string; value: string | null }[];
}

export function sessionJson(session: Session, display: Display): SessionJson {
  const { id, status, beginning, ms, attempts, folder } = session;
  const masks = new Masks(session.secrets, display);
  return {
    id,
    status,
    flow: display.sensitive ? printFlow(beginning.flow) : masks.message(beginning.line),
    startedAt: new Date(session.startedAt).toISOString(),
    ms,
    exitCode: session.exitCode ?? null,
    error: session.error === undefined ? null : masks.message(session.error),
    attempts,
    domain: beginning.domain ?? null,
    project: beginning.project ?? null,
    workDir: beginning.workDir,
    folder,
  };
}

/** The steps of a deferred flow stand beside the step that has deferred them. */
function placeOf(id: string): string {
  return id.replace(/\.defer\.[^.]*$/, '');
}

/** Each step with those inside it, which steps that ran beside them would come between. */
export function inFlowOrder(steps: PastStep[]): PastStep[] {
  const inner = new Map(steps.map(({ id }): [string, PastStep[]] => [id, []]));
  const top: PastStep[] = [];
  for (const step of steps) (nearest(inner, parentId(placeOf(step.id))) ?? top).push(step);
  const withInner = (step: PastStep): PastStep[] => [step, ...inner.get(step.id)!.flatMap(withInner)];
  return top.flatMap(withInner);
}

export function pastStepJson(step: PastStep, masks: Masks): PastStepJson {
  const { id, path, args, at, end, changes, background, target } = step;
  return {
    id,
    path,
    args: args.map((arg) => ({ name: arg.name, value: masks.arg(arg), given: arg.given })),
    result: end?.result ?? 'unfinished',
    ms: end ? end.at - at : null,
    exitCode: end?.exitCode ?? null,
    background: background !== undefined,
    target: target === undefined ? null : masks.message(target),
    changes: [
      ...new Map([...changes, ...(end?.result === 'ok' ? end.changes : [])].map(([key, value]) => [key, value])),
    ].map(([key, value]) => ({
      key,
      value: value === null || value === '--' ? null : masks.value(key, value),
    })),
  };
}

const STATUS_STYLES: Record<string, (text: string) => string> = { done: green, ok: green, failed: red, killed: red };
const styled = (status: string): string => (STATUS_STYLES[status] ?? yellow)(status);

function localTime(iso: string): string {
  const time = new Date(iso);
  return new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString().slice(0, 19).replace('T', ' ');
}

export function sessionListLines(sessions: SessionJson[], display: Display, withProjects: boolean): string[] {
  const statusWidth = Math.max(...sessions.map(({ status }) => status.length));
  return sessions.map(({ id, status, ms, flow, domain, project }) => {
    const place = withProjects && project !== null ? `${basename(project)}: ` : '';
    const text = place + (domain === null ? '' : `[${domain}] `) + flow;
    return `${dim(id)}  ${pad(styled(status), statusWidth)}  ${formatDuration(ms).padStart(6)}  ${clip(text, display.width - id.length - statusWidth - 12)}`;
  });
}

export function pastStepLines(step: PastStepJson, status: Status, width: number): string[] {
  const indent = '  '.repeat(step.id.replace(/^hook\d+\.|\.defer\.[^.]*/g, '').split('.').length);
  const result = step.result !== 'unfinished' ? step.result : status === 'running' ? 'running' : 'cut off';
  const notes = [
    ...(step.exitCode === null ? [] : [`exit code ${step.exitCode}`]),
    ...(step.target === null ? [] : [`on ${step.target}`]),
    ...(isNeedId(step.id) ? ['need'] : []),
    ...(placeOf(step.id) === step.id ? [] : ['clean-up']),
    ...(step.background ? ['background'] : []),
    ...(step.id.startsWith('hook') ? ['hook'] : []),
  ];
  const args = step.args.filter(({ given }) => given).map(({ name, value }) => `${name}=${readable(value)}`);
  const lead = `${pad(styled(result), 9)} ${(step.ms === null ? '' : formatDuration(step.ms)).padStart(6)}${indent}`;
  const hang = `${' '.repeat(16)}${indent}  `;
  return [
    ...fill([bold(step.path), ...args, ...(notes.length > 0 ? [dim(`(${notes.join(', ')})`)] : [])], width, lead, hang),
    ...step.changes.map(
      ({ key, value }) =>
        hang + dim(clip(value === null ? `${key} removed` : `${key} = ${oneLine(value)}`, width - hang.length)),
    ),
  ];
}

export function sessionHeadLines(session: SessionJson, display: Display): string[] {
  const facts = [
    ['flow', session.flow],
    ['started', `${localTime(session.startedAt)} in ${shortPath(session.workDir, display)}`],
    ...(session.project === null ? [] : [['project', shortPath(session.project, display)]]),
    ...(session.domain === null ? [] : [['domain', session.domain]]),
  ];
  return [bold(`session ${session.id}`), ...facts.map(([label = '', text]) => `${dim(label.padEnd(8))} ${text}`), ''];
}

export function sessionFootLines({ status, ms, attempts, error, id }: SessionJson, programName: string): string[] {
  const canRetry = status !== 'done' && status !== 'running';
  return [
    '',
    `${styled(status)} ${status === 'running' ? 'for' : 'after'} ${formatDuration(ms)}${status === 'killed' ? ' or more' : ''}${attempts > 1 ? ` in ${count(attempts, 'attempt')}` : ''}${error === null ? '' : `: ${error}`}`,
    ...(canRetry ? [dim(hintText(commandHint('to go on from there', 'sessions.retry', id), programName))] : []),
  ];
}
