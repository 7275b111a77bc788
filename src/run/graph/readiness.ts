// The checks of `ready`.
import net from 'node:net';
import { ExitStatus, refusal } from '../../base/errors.js';
import type { Stop } from '../../base/stop.js';
import type { Env } from '../../env/env.js';
import { isPending } from '../../flow/pending.js';
import { locate, type ReadyCheck } from '../../meta/spec.js';
import { parsePort } from '../../plan/graph/templates.js';
import type { PlanAction } from '../../plan/plan.js';
import type { ProcessSettings } from '../../plan/process-settings.js';
import { runAction } from '../action.js';
import type { RunningStep } from '../events.js';
import type { NodeRunner } from '../frame.js';
import type { ModuleFolder } from '../module-folder.js';
import type { LastOutput } from './last-output.js';

/** A server that accepts and then says nothing must not use up the whole time limit in one try. */
const PROBE_MS = 2000;

export interface Probe {
  runner: NodeRunner;
  node: PlanAction;
  step: RunningStep;
  /** With the keys that the service has written so far. */
  env: Env;
  folder: ModuleFolder;
  output: LastOutput;
  stop: Stop;
}

function accepts(host: string, port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = net.connect({ host, port, timeout: PROBE_MS });
    const answer = (isOpen: boolean): void => {
      socket.destroy();
      resolve(isOpen);
    };
    // With nobody listening, a socket can get the very port that it asks for, and meet itself.
    socket.on('connect', () => answer(socket.localPort !== port));
    socket.on('error', () => answer(false)).on('timeout', () => answer(false));
  });
}

/** Straight to the server, whatever proxy is set. A certificate is not checked, since nothing is sent or trusted. */
async function answers(url: string): Promise<boolean> {
  const client = /^https/i.test(url) ? await import('node:https') : await import('node:http');
  return new Promise((resolve) => {
    const request = client.get(
      url,
      { agent: false, timeout: PROBE_MS, rejectUnauthorized: false },
      ({ statusCode = 500 }) => {
        resolve(statusCode < 400);
        request.destroy();
      },
    );
    request.on('timeout', () => request.destroy()).on('error', () => resolve(false));
  });
}

/** The code runs as the service's own inline script would, on its target if it has one. */
async function succeeds(
  code: ReadyCheck,
  { runner, node: outer, step, env, folder: shared, stop }: Probe,
): Promise<boolean> {
  const node = outer.subflow?.kind === 'fan-out' ? (outer.subflow.children[0] ?? outer) : outer;
  const { command, keyUses, target } = node.step;
  const action = { kind: 'inline', code, metaFile: command.at?.file ?? command.path } as const;
  const readable = keyUses.map((use) => ({ ...use, ops: ['may-read' as const] }));
  const planned = { ...node.step, command: { ...command, action }, keyUses: readable };
  const folder = shared.branch();
  const settings = (): ProcessSettings => ({
    ...runner.planner.processSettings({ ...node, step: planned }, env),
    files: undefined,
  });
  const run = {
    planned,
    step: { ...step, id: `${step.id}.ready`, command: planned.command, env, target },
    settings,
    folder,
    stop,
  };
  try {
    await runAction(run, { ...runner.services, emit: () => undefined });
    return true;
  } catch (error) {
    if (error instanceof ExitStatus) return false;
    throw error;
  } finally {
    folder.rejoin();
  }
}

/** The port or address of a check; undefined while the service has still to write a key of it. */
export function addressOf({ text }: ReadyCheck, { runner, node, env }: Probe): string | undefined {
  const address = runner.planner.fill(node.step, text, env);
  return isPending(address) ? undefined : address;
}

export async function isReady(check: ReadyCheck, probe: Probe): Promise<boolean> {
  if (check.kind === 'line') return probe.output.hasMatched;
  if (check.kind === 'run') return succeeds(check, probe);
  const address = addressOf(check, probe);
  if (address === undefined) return false;
  if (check.kind === 'url' && /^https?:\/\//i.test(address) && URL.canParse(address)) return answers(address);
  const { host, port } = (check.kind === 'port' && parsePort(address)) || {};
  if (port === undefined)
    throw refusal('bad-value', `"${address}" is no ${check.kind}`, { at: locate(probe.node.step.command, check.line) });
  const hosts = host === undefined ? ['127.0.0.1', '::1'] : [host];
  return (await Promise.all(hosts.map((each) => accepts(each, port)))).includes(true);
}
