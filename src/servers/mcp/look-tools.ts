// The tools that run nothing.
import { z } from 'zod';
import { BUILTIN } from '../../hub/browse.js';
import type { StepJson } from '../../view/json-shapes.js';
import { firstLine } from '../../view/listing.js';
import { errorData, pageOf, withoutBlanks } from './answer.js';
import { defineTool, OFFSET, STEPS } from './tool.js';

const find = defineTool({
  name: 'find',
  description:
    'Search the commands by name, help, tags, args and keys. With no words, list them. ' +
    'Those that you may run come first; any other has "allowed": false.',
  input: { words: z.string().default('').describe('A command must hold all of them'), offset: OFFSET },
  isReadOnly: true,
  async call({ words, offset }, { access }) {
    const ticat = access.open();
    const found = await (words.trim() === '' ? ticat.list('', access.options) : ticat.find(words, access.options));
    const allowed = found.filter((command) => access.allows(command));
    // Hundreds of builtins would bury the rest.
    const others = found.filter((command) => !access.allows(command) && command.hub !== BUILTIN);
    const rows = [...allowed, ...others].map((command, index) => ({
      command: command.path,
      help: firstLine(command.help),
      allowed: index < allowed.length,
    }));
    const { items, ...page } = pageOf(rows, offset, access.secrets);
    return { data: { commands: items, ...page } };
  },
});

const describe = defineTool({
  name: 'describe',
  description: "One command's help, its args, the keys that it reads and writes, and what it runs.",
  input: { command: z.string().min(1).describe('Its path, as find gives it') },
  isReadOnly: true,
  async call({ command }, { access }) {
    const described = await access.open().describe(command, access.options);
    const args = described.args.map(withoutBlanks);
    return { data: { ...withoutBlanks({ ...described, args }), allowed: access.allows(described) } };
  },
});

/** A row for each step, after its needs and before the steps inside it. */
function rowsOf(steps: readonly StepJson[], inside?: string): object[] {
  return steps.flatMap((step) => {
    const row = withoutBlanks({
      command: step.path,
      inside,
      args: step.args.filter(({ given }) => given).map(({ name, value, words }) => ({ name, value: words ?? value })),
      reads: step.reads.map(({ key }) => key),
      writes: step.writes.map(({ key }) => key),
      confirm: step.confirm,
      on: step.target,
    });
    const needs = rowsOf(
      step.needs.filter(({ met }) => !met),
      `needs of ${step.path}`,
    );
    return [...needs, row, ...rowsOf(step.steps, step.path), ...rowsOf(step.cleanup, `%defer of ${step.path}`)];
  });
}

const check = defineTool({
  name: 'check',
  description: 'Check steps as run would, and list all that they would run. Nothing is run or changed.',
  input: { steps: STEPS, offset: OFFSET },
  isReadOnly: true,
  async call({ steps, offset }, { access }) {
    const plan = await access.open().plan(steps, access.options);
    const rows = [...rowsOf(plan.steps), ...plan.hooks.flatMap((hook) => rowsOf(hook.steps, `hook.${hook.when}`))];
    const { items, ...page } = pageOf(rows, offset, access.secrets);
    const findings = withoutBlanks({
      error: plan.error && errorData(plan.error),
      warnings: plan.warnings.map(errorData),
    });
    return { data: { ok: !plan.error, ...findings, steps: items, ...page }, isError: plan.error !== undefined };
  },
});

export const LOOK_TOOLS = [find, describe, check];
