// One step as the cache sees it: its files, and what else its fingerprint is made from.
import path from 'node:path';
import { attempt, TicatError } from '../base/errors.js';
import { isInside } from '../base/files.js';
import type { KeyValues } from '../base/key-values.js';
import { sha256 } from '../base/sha256.js';
import { fileOf, type Command } from '../command/command.js';
import { workDirOf, type Env } from '../env/env.js';
import { isPending, pendingKeys } from '../flow/pending.js';
import type { PlannedStep, PlanNode } from '../plan/plan.js';
import type { StepFiles } from '../plan/process-settings.js';
import { isRemote, outputFolderOf } from '../plan/targets.js';
import type { ReachedStep } from '../run/skipping.js';
import { Anchors } from './anchors.js';
import { FileSet, inOrder } from './file-set.js';
import { literalGlob } from './globs.js';
import type { Source } from './scanner.js';

/** A node, and all that are inside it. */
function nodesFrom(node: PlanNode | undefined): PlanNode[] {
  if (!node) return [];
  if (node.kind === 'deferred') return [node];
  const inner = node.kind === 'action' ? [node.needs, node.subflow, node.cleanup] : node.children;
  return [node, ...inner.flatMap(nodesFrom)];
}

function pathArgsOf({ bound }: PlannedStep): string[] {
  return bound.filter(({ spec }) => spec.type === 'path').flatMap(({ value, words }) => words ?? [value]);
}

/** The outputs of another step, as globs from `root`. */
function patternsFrom(root: string, files: StepFiles): string[] {
  const way = literalGlob(path.relative(root, files.root));
  const moved = (glob: string): string => (way === '' || /^(\/|~\/|~?$)/.test(glob) ? glob : `${way}/${glob}`);
  return inOrder(files.outputs).map((glob) => (glob.startsWith('!') ? `!${moved(glob.slice(1))}` : moved(glob)));
}

export class Subject {
  readonly planned: PlannedStep;
  readonly name: string;
  readonly env: Env;
  readonly files: StepFiles;
  readonly exports: KeyValues;
  /** Its project, or else its hub. */
  readonly home: string;
  readonly target: string;
  readonly anchors: Anchors;
  /** Those of its flow. */
  readonly innerNodes: PlanNode[];
  readonly inputs: Source;
  readonly outputs: Source | undefined;
  /** What the cache keeps for a step with outputs: those, and the outputs of the steps in its flow. */
  readonly results: Source | undefined;
  /** Its `path` args, and the inputs and `path` args of the steps in its flow. */
  readonly otherInputs: Source[];
  /** Why no fingerprint can cover all that it depends on. */
  blindSpot: string | undefined;
  private commandFiles: Set<string | undefined> | undefined;

  constructor(
    readonly step: ReachedStep,
    dataFolder: string,
  ) {
    const { node, env } = step;
    const { command, target } = (this.planned = node.step);
    this.name = command.path;
    this.env = env;
    this.home = command.project ?? command.root ?? workDirOf(env);
    this.target = isRemote(target) ? target.text : '';
    this.innerNodes = nodesFrom(node.subflow);
    ({ files: this.files, exports: this.exports } = this.settings());

    const { root, inputs = [], outputs, outputRoot } = this.files;
    const folder = isInside(this.home, root) ? undefined : root;
    this.anchors = new Anchors({ home: this.home, hub: command.root, folder, data: dataFolder });
    this.inputs = this.sourceOf('inputs', root, inputs);
    this.outputs = outputs.length > 0 ? this.sourceOf('outputs', outputRoot, outputs) : undefined;
    this.results = this.findResults();
    this.otherInputs = this.findOtherInputs();
  }

  get innerSteps(): PlannedStep[] {
    return this.innerNodes.flatMap((node) => (node.kind === 'action' ? [node.step] : []));
  }

  /** Those that the steps in its flow declare. */
  get innerOutputs(): Source[] {
    return this.innerSteps.flatMap(({ files, target }) => {
      if (!files?.outputs.length || [files.root, ...files.outputs].some(isPending)) return [];
      const isApart = isRemote(target) && target.isOneOfSeveral;
      return this.sourceOf('outputs', isApart ? outputFolderOf(target, this.env) : files.root, files.outputs);
    });
  }

  /** Why it is never skipped. */
  get obstacle(): string | undefined {
    const steps = [this.planned, ...this.innerSteps];
    const uncached = steps.find(({ command }) => !command.cache);
    if (uncached) return `${uncached.command.path} has cache = false`;
    const lastInBackground = this.innerSteps.findLastIndex(({ options }) => options.delayMs !== undefined);
    const lastWait = this.innerSteps.findLastIndex(({ control }) => control?.kind === 'wait');
    return lastInBackground > lastWait ? 'its flow leaves a step in the background' : this.blindSpot;
  }

  /** Names its record: that of one checkout, command and target. Calls with other outputs are other work. */
  get key(): string {
    return sha256(JSON.stringify([this.home, this.files.root, this.name, this.target, this.files.outputs]));
  }

  /** A restore leaves such a file alone, even among the outputs. */
  isProtected(file: string): boolean {
    const commands = (): Command[] => [this.planned, ...this.innerSteps].map(({ command }) => command);
    this.commandFiles ??= new Set(commands().flatMap((command) => [command.at?.file, fileOf(command)]));
    const isIn = ({ set, without = [] }: Source): boolean => set.has(file) && !without.some((made) => made.has(file));
    return isIn(this.inputs) || this.otherInputs.some(isIn) || this.commandFiles.has(file);
  }

  /** Whether one of its outputs, by its name or its path, belongs to git. */
  isGits(name: string): boolean {
    return this.results!.set.isGits(path.resolve(this.files.outputRoot, name));
  }

  private findResults(): Source | undefined {
    const { root, outputRoot, outputs } = this.files;
    const inner = this.innerFiles.filter((files) => files.outputs.length > 0 && files.outputRoot === files.root);
    if (!this.outputs || inner.length === 0 || outputRoot !== root) return this.outputs;
    const lines = inner.map((files) => patternsFrom(root, files));
    // A ! must not hide what another step makes, so the lines that have one go first.
    const hasExclusion = (line: string[]): number => Number(line.some((pattern) => pattern.startsWith('!')));
    lines.sort((a, b) => hasExclusion(b) - hasExclusion(a));
    return this.sourceOf('outputs', root, [...lines.flat(), ...inOrder(outputs)]);
  }

  /** Those of the steps in its flow, unless they wait for a key. */
  private get innerFiles(): StepFiles[] {
    const isKnown = ({ root, inputs = [], outputs }: StepFiles): boolean =>
      ![root, ...inputs, ...outputs].some(isPending);
    return this.innerSteps.flatMap(({ files }) => files ?? []).filter(isKnown);
  }

  private settings(): { files: StepFiles; exports: KeyValues } {
    const settings = attempt(this.step.settings);
    if (!(settings instanceof TicatError)) {
      const { workDir, exports, files } = settings;
      // On another machine, a step with no files gets those of the flow around it.
      const isOwn = files && (this.planned.command.inputs ?? this.planned.command.outputs);
      return { files: isOwn ? files : { root: workDir, outputs: [], outputRoot: workDir }, exports };
    }
    // Its own flow may be what writes a key of its [export].
    const { files = { root: this.home, outputs: [], outputRoot: this.home } } = this.planned;
    if (!this.step.node.subflow || [files.root, ...files.outputs].some(isPending)) throw settings;
    this.blindSpot = 'its own flow writes a key of its meta';
    return { files, exports: [] };
  }

  private sourceOf(role: Source['role'], root: string, patterns: string[], without?: FileSet[]): Source {
    return { set: new FileSet(root, patterns), role, without, home: this.home };
  }

  private findOtherInputs(): Source[] {
    const inner = this.innerSteps;
    if (this.innerNodes.some(({ kind }) => kind === 'deferred'))
      this.blindSpot = 'a step of its flow is not known before it runs';
    const innerFiles = inner.flatMap(({ files }) => files ?? []);
    // What the step itself makes is no input of it.
    const made = [this.files, ...innerFiles].map(({ root, outputs }) => new FileSet(root, outputs));
    const paths = [this.planned, ...inner].flatMap(pathArgsOf).filter((value) => value !== '');
    if (paths.includes('-')) this.blindSpot = 'it reads its standard input';

    const late = [...paths, ...innerFiles.flatMap(({ root, inputs = [], outputs }) => [root, ...inputs, ...outputs])];
    const [key] = late.flatMap(pendingKeys);
    if (key !== undefined) this.blindSpot = `a path in its flow is made from the key ${key}, which a step writes`;
    if (key !== undefined) return [];

    const known = paths.filter((value) => value.startsWith('/'));
    const sources = known.length > 0 ? [this.sourceOf('inputs', this.files.root, known.map(literalGlob), made)] : [];
    for (const [index, { root, inputs }] of innerFiles.entries()) {
      // What is both an input and an output of one step counts as an input.
      if (inputs) sources.push(this.sourceOf('inputs', root, inputs, made.toSpliced(index + 1, 1)));
    }
    return sources;
  }
}
