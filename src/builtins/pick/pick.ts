// `cmds.pick`: from a few letters to a run.
import { attempt, TicatError } from '../../base/errors.js';
import { commandText } from '../../base/hints.js';
import { isSecretName } from '../../base/secrets.js';
import { someOf } from '../../base/text.js';
import type { Command } from '../../command/command.js';
import { isRunKey } from '../../env/keys.js';
import { flowWords } from '../../flow/hints.js';
import { plainStep, type Arg, type Flow, type Step } from '../../flow/step.js';
import { BUILTIN, listProject, listTree } from '../../hub/browse.js';
import { findArg, type ArgSpec } from '../../meta/spec.js';
import { splitWords } from '../../plan/arg-values.js';
import { secretNameOf } from '../../plan/bind.js';
import { maskedFlow } from '../../plan/masked.js';
import { checkValue } from '../../plan/match-args.js';
import type { MissingKey, Plan } from '../../plan/plan.js';
import { bold } from '../../view/style.js';
import type { BuiltinCall } from '../declare.js';
import { askForCommand, askForValue } from './prompts.js';

/** The project's come first. */
async function pickCommand({ catalog, commands, project, args, stop }: BuiltinCall): Promise<Command> {
  const listed = listTree(catalog, '').filter(({ runs, node }) => runs && node.path !== 'cmds.pick');
  const projects = new Set((project ? listProject(catalog) : []).map(({ node }) => node.path));
  const candidates = listed
    .map(({ summary, hub }) => ({ ...summary, isBuiltin: hub === BUILTIN }))
    .sort((a, b) => Number(projects.has(b.path)) - Number(projects.has(a.path)));
  return commands.resolve(await askForCommand(candidates, args.text('words'), stop));
}

async function askForArg(spec: ArgSpec, command: Command, { stop }: BuiltinCall): Promise<Arg[]> {
  const wordsOf = (value: string): string[] | undefined => (spec.rest === 'words' ? splitWords(value) : undefined);
  const faultIn = (value: string): string | undefined => {
    const checked = attempt(() => checkValue(command, { spec, value, words: wordsOf(value), given: true }));
    return checked instanceof TicatError ? checked.message : undefined;
  };
  const isSecret = secretNameOf({ spec, value: '', given: true }, { command, keyUses: [] }) !== undefined;
  const label = spec.help === undefined ? spec.name : `${spec.name} (${spec.help})`;
  const value = await askForValue({ label, choices: spec.choices, isSecret, faultIn }, stop);
  return wordsOf(value)?.map((word) => ({ value: word, verbatim: true })) ?? [{ name: spec.name, value }];
}

/** The arg of the picked command that gives a missing key, if it has one. */
function argFor({ key, inTemplate }: MissingKey, { args, arg2env }: Command): ArgSpec | undefined {
  const mapped = arg2env.find((mapping) => mapping.key === key)?.value;
  return findArg(args, mapped ?? (inTemplate ? key : ''));
}

/** One at a time, since a value may bring further steps, or make other keys needless. */
async function askForKeys(flow: Flow, step: Step, command: Command, call: BuiltinCall): Promise<Plan> {
  for (const asked = new Set<string>(); ;) {
    const plan = await call.planFlow(flow, call.env);
    const missing = plan.missingKeys.find(({ key }) => !asked.has(key));
    if (!missing) return plan;
    const { key } = missing;
    asked.add(key);
    const spec = argFor(missing, command);
    if (spec && !step.args.some(({ name }) => name === spec.name)) {
      step.args.push(...(await askForArg(spec, command, call)));
      continue;
    }
    const readers = plan.missingKeys.filter((other) => other.key === key).map(({ reader }) => reader.path);
    const field = {
      label: `${key} (read by ${someOf(readers)})`,
      isSecret: isSecretName(key),
      faultIn: () => undefined,
    };
    flow.env.push({ key, value: await askForValue(field, call.stop) });
  }
}

export async function pickAndRun(call: BuiltinCall): Promise<void> {
  const { env, out, commands } = call;
  const command = await pickCommand(call);
  const step = plainStep(command.path);
  // The line must do the same when it is typed alone.
  const typed = [...env.sessionValues()].filter(([key]) => !isRunKey(key));
  const flow: Flow = { env: typed.map(([key, value]) => ({ key, value })), steps: [step] };

  const known = command.project === undefined ? env : await call.withProjectValues(env);
  for (const spec of command.args)
    if (spec.required && !(known.get(`${command.path}.${spec.name}`) ?? spec.default))
      step.args.push(...(await askForArg(spec, command, call)));
  const plan = await askForKeys(flow, step, command, call);

  out.tell(bold(commandText(flowWords(maskedFlow(flow, plan, commands)), out.display.programName)));
  await call.runFlow(flow, call);
}
