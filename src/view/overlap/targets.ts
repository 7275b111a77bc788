// The last report of a step with several targets.
import { isFolder } from '../../base/files.js';
import type { RunEvent } from '../../run/events.js';
import type { Display } from '../display.js';
import { columns, oneLine } from '../layout.js';
import { Masks } from '../masks.js';
import { shortPath } from '../paths.js';
import { bold, green, red, yellow } from '../style.js';

export type TargetsEvent = RunEvent & { kind: 'targets' };

const STYLES = { done: green, failed: red, unreachable: red, 'not tried': yellow };

export function targetLines({ step, outcomes }: TargetsEvent, display: Display): string[] {
  const masks = new Masks(step.env.secrets, display);
  const tally = Object.keys(STYLES).flatMap((name) => {
    const { length } = outcomes.filter(({ result }) => result === name);
    return length > 0 ? [`${length} ${name}`] : [];
  });
  const rows = outcomes.map(({ target, result, error }) => [
    masks.message(target.text),
    STYLES[result](result),
    oneLine(masks.message(error?.message ?? '')),
  ]);
  const head = `${bold(step.command.path)} on ${outcomes.length} targets: ${tally.join(', ')}`;
  const kept = `${step.env.get('session')}/on`;
  const { outputs: declared, flow } = step.command;
  const hasOutputs = (declared ?? flow) && outcomes.some(({ target }) => isFolder(`${kept}/${target.label}`));
  const outputs = hasOutputs ? [`  outputs: ${shortPath(kept, display)}/LABEL/`] : [];
  return [head, ...columns(rows, display.width, '  '), ...outputs];
}
