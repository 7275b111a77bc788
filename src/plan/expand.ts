// A command's own flow, with its templates.
import type { Location } from '../base/errors.js';
import type { KeyValues } from '../base/key-values.js';
import { builtinOf } from '../command/command.js';
import { Env } from '../env/env.js';
import { fillStep, isWholeTemplate, stepsOfWholeTemplate } from '../flow/fill.js';
import { isPending } from '../flow/pending.js';
import { mapAssignments, textsOf, type Filled, type Flow, type Step, type Template, type Text } from '../flow/step.js';
import { renderText, templatesIn } from '../flow/word.js';
import type { BoundStep } from './bind.js';
import { fixedItem, plainFlowItem, stepsOfItems, withTail, type FlowItem } from './flow-items.js';
import { flowOf, needsOf } from './flow-source.js';
import { STEP_LIMIT, tooManySteps } from './limits.js';
import { settleDashes } from './rest-args.js';
import {
  boundArg,
  checkTemplateValue,
  randomNumber,
  realKeyOf,
  resolveBlocks,
  templateValue,
  type BindContext,
} from './template-values.js';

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

const templatesOf = (step: Step<Text>): Template[] => textsOf(step).flatMap(templatesIn);

const numbered = (id: string, number: number): string => (number === 0 ? id : `${id}_${number}`);

/** One time through a group: the item of each `[[*list*]]`. */
interface Round {
  number: number;
  items: ReadonlyMap<string, string>;
}

const ONLY_ROUND: Round = { number: 0, items: new Map() };

/** A flow from the moment that it begins. */
class OpenFlow {
  readonly blocks: KeyValues;
  private readonly atEntry = new Map<string, { value: string | undefined; key: string | undefined }>();
  /** Each `[[RANDOM]]` by its number in the flow's text. */
  private readonly randoms = new Map<Template, number>();

  constructor(
    private readonly flow: Flow<Text>,
    private readonly owner: BoundStep,
    outer: Env,
    context: BindContext,
  ) {
    const inBlocks = flow.env.flatMap(({ key, value }) => [key, value]).flatMap(templatesIn);
    const inSteps = flow.steps.flatMap(templatesOf);
    for (const template of [...inBlocks, ...inSteps])
      if (template.key === 'RANDOM') this.randoms.set(template, this.randoms.size);

    const fill = (text: Text): string =>
      renderText(text, (template) => this.valueOf(template, ONLY_ROUND, outer, context, flow.steps[0]?.at));
    this.blocks = resolveBlocks(mapAssignments(flow.env, fill), outer, context.commands);
    const env = outer.scoped('flow', this.blocks);
    for (const { key } of inSteps)
      this.atEntry.set(key, { value: templateValue(key, env, owner.bound, flow.steps[0]?.at), key: env.get(key) });
  }

  items(): FlowItem[] {
    return groupsOf(this.flow.steps).map((group, index) => {
      const id = `${this.owner.id}.${index}`;
      const isPlain = group.length === 1 && !templatesOf(group[0]!).some(({ multiply }) => multiply);
      return isPlain ? this.stepItem(id, group[0]!, ONLY_ROUND, id) : this.groupItem(id, group);
    });
  }

  /** A template keeps the value it had when the flow began, unless it had none or a module has written one since. */
  private valueOf(template: Template, round: Round, env: Env, context: BindContext, at: Location | undefined): string {
    const { key, multiply } = template;
    const { id, command, bound } = this.owner;
    if (multiply && round.items.has(key)) return round.items.get(key)!;
    if (key === 'RANDOM')
      return randomNumber(context.seed, numbered(`${id} flow ${this.randoms.get(template)}`, round.number));
    const entry = this.atEntry.get(key);
    const now = env.setting(key);
    const isRewritten = now?.byModule === true && now.value !== entry?.key;
    const value =
      (isRewritten ? undefined : entry?.value) ??
      templateValue(key, env, bound) ??
      env.get(realKeyOf(key, env, context.commands));
    return value === undefined ? context.onMissing(key, command, at) : checkTemplateValue(key, value, command);
  }

  /** `idOfFurther` numbers the steps after the first, where a template stands for several. */
  private stepItem(id: string, template: Step<Text>, round: Round, idOfFurther: string): FlowItem {
    if (textsOf(template).every((text) => typeof text === 'string')) return fixedItem(id, template as Step);
    const written = templatesOf(template);
    const expand: FlowItem['expand'] = (env, context) => {
      // A word that can be read in two ways has its templates twice.
      const original = (copy: Template): Template =>
        written.includes(copy) ? copy : (written.find(({ key }) => key === copy.key) ?? copy);
      const valueOf = (each: Template): Filled => {
        const value = this.valueOf(original(each), round, env, context, template.at);
        const arg = each.multiply ? undefined : boundArg(this.owner.bound, each.key);
        if (arg?.words && arg.value === value) return { value, words: arg.words };
        return arg?.given ? { value, pieces: arg.pieces } : { value };
      };
      const step = fillStep(template, valueOf);
      if (!isWholeTemplate(template) || isPending(step.path)) return { kind: 'step', step };
      const steps = settleDashes(stepsOfWholeTemplate(template, valueOf), context.commands);
      return {
        kind: 'sequence',
        items: steps.map((each, index) => fixedItem(index === 0 ? id : numbered(idOfFurther, index), each)),
      };
    };
    return { id, at: template.at, expand };
  }

  private groupItem(id: string, group: Step<Text>[]): FlowItem {
    const expand: FlowItem['expand'] = (env, context) => {
      const items = this.roundsOf(group, env, context).flatMap((round) =>
        group.map((template, index) => {
          const number = round.number * group.length + index;
          return this.stepItem(numbered(id, number), template, round, `${id}_${number}`);
        }),
      );
      return { kind: 'sequence', items };
    };
    return { id, at: group[0]?.at, expand };
  }

  private roundsOf(group: Step<Text>[], env: Env, context: BindContext): Round[] {
    const lists = group.flatMap(templatesOf).filter(({ multiply }) => multiply);
    let combinations = [ONLY_ROUND.items];
    for (const [key, list] of new Map(lists.map((template) => [template.key, template]))) {
      const items = this.valueOf(list, ONLY_ROUND, env, context, group[0]?.at)
        .split(',')
        .map((item) => item.trim())
        .filter((item) => item !== '');
      if (combinations.length * items.length > STEP_LIMIT) throw tooManySteps();
      combinations = combinations.flatMap((chosen) => items.map((item) => new Map(chosen).set(key, item)));
    }
    return combinations.map((items, number) => ({ number, items }));
  }
}

/** The steps that a command needs, with their templates filled in. */
export function neededSteps(step: BoundStep, env: Env, context: BindContext): Step[] {
  const steps = needsOf(step.command)?.steps.flatMap((need) => settleDashes([need], context.commands)) ?? [];
  const open = new OpenFlow({ env: [], steps }, { ...step, id: `${step.id} needs` }, env, context);
  return stepsOfItems(open.items(), env, context);
}

/** The flow that a step runs before its own action: its meta file's, or what its builtin expands to. */
export function subflowItem(step: BoundStep, inProjectFlow: boolean): FlowItem | undefined {
  const { id, command, args, written } = step;
  const expandBuiltin = builtinOf(command)?.expand;
  if (expandBuiltin) return plainFlowItem(id, (env) => expandBuiltin({ args, env, inProjectFlow }), written.at);
  const flow = flowOf(command);
  if (!flow) return undefined;
  return {
    id,
    at: written.at,
    expand(env, context) {
      const steps = settleDashes(flow.steps, context.commands);
      const open = new OpenFlow({ ...flow, steps }, step, env, context);
      const items = withTail(open.items(), steps.at(-1)?.path, [], context.commands);
      return { kind: 'sequence', items, scope: { blocks: open.blocks, isolated: false } };
    },
  };
}
