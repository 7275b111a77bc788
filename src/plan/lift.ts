// `args.auto`: a flow takes on the args of its steps.
import { attempt } from '../base/errors.js';
import { compareText } from '../base/text.js';
import type { Command, Commands } from '../command/command.js';
import { isPending } from '../flow/pending.js';
import { parseTemplates, renderText } from '../flow/word.js';
import { findArg, writes, type ArgSpec, type CommandSpec } from '../meta/spec.js';
import { parseArg } from '../meta/values.js';
import { knownSteps, stepsOf } from './nodes.js';
import { outlineOf, outlineOfNeeds, type OutlinedStep } from './outline.js';

interface Candidate {
  arg: ArgSpec;
  key: string;
  /** The val2env of a flow above it would overwrite it. */
  overwritten?: boolean;
}

/** What lies below a flow, at any depth. */
interface Liftable {
  /** By name. Of two with one name, the later step's stands. */
  candidates: Map<string, Candidate>;
  provided: Set<string>;
}

function mappedArgs({ arg2env, args }: CommandSpec): Candidate[] {
  return arg2env.flatMap(({ key, value }) => {
    const arg = findArg(args, value);
    return arg && arg.lifted !== 'starred' ? [{ arg, key }] : [];
  });
}

/** The commands of a tree with their lifted args, worked out for each when it is first asked for. */
export class LiftedCommands implements Commands {
  private readonly lifted = new WeakMap<Command, Command>();
  private readonly surveys = new WeakMap<object, Liftable>();
  private depth = 0;
  private own: LiftedCommands | undefined;

  constructor(private readonly plain: Commands) {}

  resolve(path: string): Command {
    const command = this.plain.resolve(path);
    if (command.autoArgs.length === 0) return command;
    if (!this.lifted.has(command)) {
      // Stands in meanwhile, should the flow reach itself; the checks report that.
      this.lifted.set(command, command);
      this.lifted.set(command, this.lift(command));
    }
    return this.lifted.get(command)!;
  }

  realKey(typed: string): string {
    return this.plain.realKey(typed);
  }

  providersOf(key: string): string[] {
    return this.plain.providersOf(key);
  }

  withoutProject(): Commands {
    const own = this.plain.withoutProject?.() ?? this.plain;
    return own === this.plain ? this : (this.own ??= new LiftedCommands(own));
  }

  private lift(command: Command): Command {
    const { candidates, provided } = this.survey(command);
    const result = { ...command, args: [...command.args], arg2env: [...command.arg2env] };
    const isFree = (spelling: string): boolean => !findArg(result.args, spelling);
    const add = ({ arg, key }: Candidate, name: string, lifted: ArgSpec['lifted']): void => {
      if (!isFree(name) || result.arg2env.some((mapping) => mapping.key === key)) return;
      result.args.push({
        ...arg,
        name,
        abbrs: arg.abbrs.filter((abbr) => abbr !== name && isFree(abbr)),
        lifted,
        // The step checks and splits its own value.
        required: undefined,
        rest: undefined,
        line: undefined,
      });
      result.arg2env.push({ key, value: name });
    };

    for (const item of command.autoArgs.filter((other) => other !== '*' && other !== '**')) {
      const [names = '', ...value] = item.split('=');
      const listed = parseArg(names, value.join('=').trim());
      const all = value.length > 0 ? [] : [...candidates.values()];
      const match =
        all.find(({ arg }) => arg.name === listed.name) ?? all.find(({ arg }) => arg.abbrs.includes(listed.name));
      if (match)
        add(
          { ...match, arg: { ...match.arg, abbrs: [...new Set([...match.arg.abbrs, ...listed.abbrs])] } },
          isFree(match.arg.name) ? match.arg.name : listed.name,
          'listed',
        );
      else if (isFree(listed.name)) result.args.push({ ...listed, abbrs: listed.abbrs.filter(isFree) });
    }
    const liftsAll = command.autoArgs.includes('**');
    if (!liftsAll && !command.autoArgs.includes('*')) return result;
    for (const candidate of [...candidates.values()].sort((a, b) => compareText(a.arg.name, b.arg.name))) {
      if (liftsAll || !(provided.has(candidate.key) || candidate.overwritten))
        add(candidate, candidate.arg.name, 'starred');
    }
    return result;
  }

  private survey(command: Command): Liftable {
    const lines = command.flow ?? command.needs;
    const known = lines && this.surveys.get(lines);
    if (known) return known;
    const survey: Liftable = { candidates: new Map(), provided: new Set() };
    if (!lines || this.depth > 64) return survey;
    this.surveys.set(lines, survey);
    this.depth++;
    // A broken flow lifts what it can. Whoever enters it gets the error, with its chain.
    attempt(() => this.surveyNeeds(command, survey));
    attempt(() => this.surveySteps(command, survey));
    this.depth--;
    for (const [name, candidate] of survey.candidates) {
      if (command.val2env.some(({ key }) => key === candidate.key))
        survey.candidates.set(name, { ...candidate, overwritten: true });
    }
    return survey;
  }

  /** What needs write is there for the flow. Their args are not lifted. */
  private surveyNeeds(command: Command, { provided }: Liftable): void {
    for (const step of knownSteps(stepsOf(outlineOfNeeds(command, this))))
      attempt(() => this.surveyStep({ ...step, blocks: [] }, { candidates: new Map(), provided }));
  }

  private surveySteps(command: Command, survey: Liftable): void {
    // A default is the best guess at which command a template names.
    const outline = outlineOf(command, this, (key) => findArg(command.args, key)?.default ?? '');
    for (const [key] of outline.scope?.blocks ?? []) survey.provided.add(this.realKey(key));
    for (const step of knownSteps(stepsOf(outline))) attempt(() => this.surveyStep(step, survey));
  }

  private surveyStep({ command, blocks, given: values }: OutlinedStep, { candidates, provided }: Liftable): void {
    if (!command) return;
    const given = (spelling: string): string | undefined => {
      const spec = findArg(command.args, spelling);
      const value = spec && values.get(spec)?.value;
      return value && !isPending(value) ? value : undefined;
    };

    for (const { key } of blocks) provided.add(this.realKey(key));
    for (const { key } of command.keyUses.filter(writes))
      provided.add(renderText(parseTemplates(key), (template) => given(template.key) ?? ''));
    for (const { key, value } of command.arg2env) if (given(value) !== undefined) provided.add(key);

    const below = this.survey(command);
    for (const key of below.provided) provided.add(key);
    for (const candidate of [...mappedArgs(command), ...below.candidates.values()])
      candidates.set(candidate.arg.name, candidate);
  }
}
