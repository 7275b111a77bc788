// A flow as a series of steps with their templates filled in.
import { attempt, refusal, TicatError, type Location } from '../base/errors.js';
import { builtinOf, type Commands } from '../command/command.js';
import type { Env, Setting } from '../env/env.js';
import { flowHint } from '../flow/hints.js';
import { parseFlowText } from '../flow/parse.js';
import { mapAssignments, mapStep, plainStep, type Flow, type Step, type Template, type Text } from '../flow/step.js';
import { renderText, templatesIn } from '../flow/word.js';
import { randomNumber, realKeyOf, resolveBlocks, templateValue, type Entered, type Walk } from './enter.js';
import { flowOf } from './flow-source.js';
import { STEP_LIMIT, tooManySteps } from './limits.js';
import { isPending } from './pending.js';

export interface Turn {
  /** The step's place in the run: `2.0.1`. It does not depend on what the steps before it did. */
  id: string;
  step: Step;
  /** For a tail builtin: the steps that it acts on. */
  before?: Flow;
  /** Which command this is, or how often it runs, depends on a value that is not known yet. */
  opaque?: boolean;
}

export interface OpenFlow {
  env: Env;
  /** Lazy: a step is rendered when it is reached. */
  turns: Iterable<Turn>;
  isolated?: boolean;
  parallel?: boolean;
}

function textsOf({ path, env, args, options }: Step<Text>): Text[] {
  return [
    path,
    ...env.flatMap(({ key, value }) => [key, value]),
    ...args.flatMap(({ name = '', value }) => [name, value]),
    ...options.map(({ value }) => value),
  ];
}

function isWholeTemplate({ path, args }: Step<Text>): boolean {
  return typeof path !== 'string' && path.length === 1 && args.length === 0;
}

/** Steps that repeat together. */
function groupsOf(steps: readonly Step<Text>[]): Step<Text>[][] {
  const groups: Step<Text>[][] = [];
  for (const step of steps) {
    const last = groups.at(-1);
    if (step.group !== undefined && last?.[0]?.group === step.group) last.push(step);
    else groups.push([step]);
  }
  return groups;
}

class FlowRenderer {
  private readonly atEntry = new Map<string, { value: string | undefined; setting: Setting | undefined }>();
  private randoms = 0;
  env: Env;

  constructor(
    private readonly flow: Flow<Text>,
    private readonly owner: Entered,
    private readonly walk: Walk,
  ) {
    const blocks = mapAssignments(flow.env, (text) =>
      renderText(text, ({ key }) => this.lookUp(key, owner.env, flow.steps[0]?.at)),
    );
    this.env = owner.env.scoped('flow', resolveBlocks(blocks, owner.env, walk.commands));
    for (const { key } of flow.steps.flatMap(textsOf).flatMap(templatesIn)) {
      this.atEntry.set(key, { value: templateValue(key, this.env, owner.bound), setting: this.env.setting(key) });
    }
  }

  *turns(): Generator<Turn> {
    for (const [index, group] of groupsOf(this.flow.steps).entries()) {
      // Nothing to fill in: the steps are their own result.
      if (this.atEntry.size === 0 && group.length === 1) {
        yield { id: `${this.owner.id}.${index}`, step: group[0] as Step };
        continue;
      }
      let count = 0;
      for (const items of this.combinations(group)) {
        for (const template of group) {
          for (const turn of this.render(template, items))
            yield { ...turn, id: `${this.owner.id}.${index}${count++ === 0 ? '' : `_${count - 1}`}` };
        }
      }
    }
  }

  /** A template keeps the value it had when the flow began, unless it had none or a module has written one since. */
  private valueOf(key: string, at: Location | undefined): string {
    const entry = this.atEntry.get(key);
    const now = this.env.setting(key);
    const isRewritten = now?.byModule === true && now !== entry?.setting;
    return entry?.value === undefined || isRewritten ? this.lookUp(key, this.env, at) : entry.value;
  }

  private lookUp(key: string, env: Env, at: Location | undefined): string {
    if (key === 'RANDOM') return randomNumber(this.walk.seed, `${this.owner.id} flow ${this.randoms++}`);
    return (
      templateValue(key, env, this.owner.bound) ??
      env.get(realKeyOf(key, env, this.walk.commands)) ??
      this.walk.onMissing(key, this.owner.command, at)
    );
  }

  private combinations(group: Step<Text>[]): Map<string, string>[] {
    const keys = new Set(
      group
        .flatMap(textsOf)
        .flatMap(templatesIn)
        .filter(({ multiply }) => multiply)
        .map(({ key }) => key),
    );
    let combinations = [new Map<string, string>()];
    for (const key of keys) {
      const items = this.valueOf(key, group[0]?.at)
        .split(',')
        .map((item) => item.trim())
        .filter((item) => item !== '');
      if (combinations.length * items.length > STEP_LIMIT) throw tooManySteps();
      combinations = combinations.flatMap((chosen) => items.map((item) => new Map(chosen).set(key, item)));
    }
    return combinations;
  }

  private render(template: Step<Text>, items: Map<string, string>): Omit<Turn, 'id'>[] {
    const valueOf = ({ key, multiply }: Template): string =>
      multiply ? (items.get(key) ?? '') : this.valueOf(key, template.at);
    const step = mapStep(template, (text) => renderText(text, valueOf));
    if (isPending(step.path)) return [{ step, opaque: true }];
    if (!isWholeTemplate(template)) return [{ step }];

    const inner = attempt(() => parseFlowText(step.path));
    if (inner instanceof TicatError) throw Object.assign(inner, { at: step.at });
    return inner.steps.map((piece) => ({
      step: {
        ...piece,
        env: [...step.env, ...inner.env, ...piece.env],
        options: [...step.options, ...piece.options],
        fold: step.fold + piece.fold,
        at: step.at,
      },
    }));
  }
}

function endsInTail(steps: readonly Step<Text>[], commands: Commands): boolean {
  const path = steps.at(-1)?.path;
  if (typeof path !== 'string') return false;
  const command = attempt(() => commands.resolve(path));
  return !(command instanceof TicatError) && builtinOf(command)?.tail !== undefined;
}

/** The one turn of a flow whose last step takes the others. */
function tailTurn(turns: Iterable<Turn>, env: Flow['env']): Turn[] {
  const all = [...turns];
  const last = all.pop();
  return last ? [{ ...last, before: { env, steps: all.map(({ step }) => step) } }] : [];
}

/** Steps with no templates left in them. Their flow's blocks are the caller's to apply. */
export function turnsOf(flow: Flow, idPrefix: string, commands: Commands, at?: Location): Turn[] {
  const turns = flow.steps.map((step, index) => ({ id: `${idPrefix}${index}`, step: at ? { ...step, at } : step }));
  return endsInTail(flow.steps, commands) ? tailTurn(turns, flow.env) : turns;
}

/** The flow of the command line, whose blocks set the session's env. */
export function openTypedFlow(flow: Flow, env: Env, commands: Commands): OpenFlow {
  for (const [key, value] of resolveBlocks(flow.env, env, commands)) env.set(key, value);
  return { env, turns: turnsOf(flow, '', commands) };
}

/** A flow that is no command's own: a hook, or what a builtin expands to. */
export function openPlainFlow(flow: Flow, idPrefix: string, env: Env, commands: Commands, at?: Location): OpenFlow {
  return {
    env: env.scoped('flow', resolveBlocks(flow.env, env, commands)),
    turns: turnsOf(flow, idPrefix, commands, at),
  };
}

export function openSubflow(entered: Entered, walk: Walk): OpenFlow {
  const { command, id, args, env, step } = entered;
  const template = flowOf(command);
  if (template) {
    const renderer = new FlowRenderer(template, entered, walk);
    return {
      env: renderer.env,
      turns: endsInTail(template.steps, walk.commands) ? tailTurn(renderer.turns(), []) : renderer.turns(),
    };
  }
  const { flow, isolated, parallel } = builtinOf(command)!.expand!({ args, env });
  return { ...openPlainFlow(flow, `${id}.`, env, walk.commands, step.at), isolated, parallel };
}

export function checkTail({ before, step }: Turn, { command }: Entered): void {
  if (builtinOf(command)?.tail !== 'required' || (before && before.steps.length > 0)) return;
  const named = command.args[0]?.required ? undefined : step.args.find(({ name }) => name === undefined)?.value;
  throw refusal('usage', `${command.path} goes last in a flow, and acts on the steps before it`, {
    hints: [flowHint('like this', { env: [], steps: [plainStep(named ?? 'COMMAND'), plainStep(command.path)] })],
  });
}
