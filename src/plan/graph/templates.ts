// The lines of `lock` and `ready`, once their templates are filled in.
import { refusal } from '../../base/errors.js';
import type { Command } from '../../command/command.js';
import type { Env } from '../../env/env.js';
import { isPending, pendingValue } from '../../flow/pending.js';
import { locate, writes as isWrite } from '../../meta/spec.js';
import { LineFiller, type BoundStep } from '../bind.js';
import type { BindContext } from '../template-values.js';

/** A number, or `host:number`. */
export function parsePort(text: string): { host?: string; port: number } | undefined {
  const [, host, digits] = /^(?:\[?([\w.:-]+?)\]?:)?(\d+)$/.exec(text) ?? [];
  const port = Number(digits);
  return port > 0 && port < 65_536 ? { host, port } : undefined;
}

/** The templates of `lock` and `ready`. A service may itself write the keys of the latter. */
export function checkTemplates(step: BoundStep, env: Env, context: BindContext): void {
  const { lock, ready } = step.command;
  if (lock) new LineFiller(step, env, context).fill(lock.text, lock.line);
  if (ready?.kind !== 'port' && ready?.kind !== 'url') return;
  const own = step.keyUses.filter(isWrite).map(({ key }) => [key, pendingValue(key)] as const);
  const text = new LineFiller(step, env.scoped('command', own), context).fill(ready.text, ready.line);
  checkReadyText(step.command, text);
}

/** `text` is that of its `ready` line, with no template left in it. */
export function checkReadyText(command: Command, text: string): void {
  const { ready } = command;
  if (ready?.kind !== 'port' && ready?.kind !== 'url') return;
  const isFit =
    ready.kind === 'port' ? parsePort(text) !== undefined : /^https?:\/\//i.test(text) && URL.canParse(text);
  if (isFit || isPending(text)) return;
  throw refusal('bad-value', `"${text}" is not ${ready.kind === 'port' ? 'a port' : 'an http or https address'}`, {
    at: locate(command, ready.line),
    correction: { word: text },
    hints: ['write ready = port 5432, or ready = url http://localhost:8080/health'],
  });
}
