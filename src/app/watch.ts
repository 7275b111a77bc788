// `--watch`: one command line, run again whenever an input or a command changes.
import { realpath } from 'node:fs/promises';
import path from 'node:path';
import { asTicatError, attempt, errnoOf, errorMessage, refusal, TicatError } from '../base/errors.js';
import { isInside, statIfAny } from '../base/files.js';
import { Secrets } from '../base/secrets.js';
import { someOf } from '../base/text.js';
import type { PlanAction, PlanNode } from '../plan/plan.js';
import type { RunEvent } from '../run/events.js';
import { KeptServices } from '../run/graph/service-pool.js';
import { errorJson, reportError } from '../view/errors.js';
import type { Output } from '../view/output.js';
import { outputOf } from '../view/reporter.js';
import { bold, dim } from '../view/style.js';
import { invoke, type Invocation, type Outcome, type RunWatcher } from './invoke.js';
import type { CheckedRun } from './prepare-run.js';
import { Changes } from './watch/changes.js';
import { FileWatcher } from './watch/file-watcher.js';
import { addHubs, addNodes, addProject, withLateFiles } from './watch/plan-files.js';
import { WatchedFiles } from './watch/watched-files.js';
import type { Workspace } from './workspace.js';

/** After this many runs in a row that changed one of their inputs, it is hardly a person who does that. */
const RESTLESS_RUNS = 4;

function nothingToWatch(): TicatError {
  return refusal('usage', '--watch has nothing to watch: this flow has no inputs, and no command from a file', {
    hints: ['call a command that has an inputs line'],
  });
}

class Watch implements RunWatcher {
  readonly kept = new KeptServices();
  private readonly changes = new Changes();
  private readonly watcher: FileWatcher;
  private readonly out: Output;
  private readonly warnings = new Set<string>();
  private files = new WatchedFiles();
  private home: string;
  /** These four are of the latest run. */
  private workspace: Workspace | undefined;
  private run: CheckedRun | undefined;
  private readonly lateSteps = new Map<string, PlanAction>();
  private openedAt = 0;

  constructor(private readonly invocation: Invocation) {
    const { terminal } = invocation.setup;
    this.out = outputOf(terminal);
    this.home = terminal.screen.workDir;
    this.watcher = new FileWatcher({
      onChange: (file) => this.changes.add(file),
      onError: (error) => this.warnOfGap(error),
    });
  }

  /** Returns only if there is nothing to wait for. Throws when it is stopped. */
  async loop(): Promise<Outcome> {
    for (;;) {
      const outcome = await this.runOnce();
      this.invocation.stop.throwIfRequested();
      if (this.files.bases.length === 0) return outcome;
      const what = this.files.hasInputs || !this.run ? 'changes' : 'changes to the commands, as none has inputs';
      this.out.note(dim(`watching for ${what}; Ctrl-C stops`));
      this.announce(await this.changes.next((file) => this.files.isOutput(file), this.invocation.stop));
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.kept.stopAll(), this.watcher.close()]);
  }

  opened(workspace: Workspace): void {
    this.workspace = workspace;
    this.home = workspace.project?.root ?? this.home;
  }

  async planned(run: CheckedRun): Promise<void> {
    [this.run, this.files] = [run, new WatchedFiles()];
    if (this.workspace) addProject(this.files, this.workspace);
    for (const { root } of [run.plan, ...run.plan.hooks]) this.follow(root);
    if (this.files.bases.length === 0) throw nothingToWatch();
    await this.startWatching();
  }

  /** Takes in what the plan could not foresee. */
  readonly listener = (event: RunEvent): void => {
    if (event.kind === 'replanned') this.follow(event.node);
    else if (event.kind === 'work-start' || event.kind === 'step-end') {
      const node = this.lateSteps.get(event.step.id);
      const settings = node && attempt(() => this.run?.planner.processSettings(node, event.step.env));
      if (settings instanceof TicatError || !settings?.files) return;
      this.files.addStep(settings.files);
    } else return;
    void this.watcher.watch(this.files, this.home, this.openedAt);
  };

  private follow(root: PlanNode): void {
    addNodes(this.files, root);
    for (const node of withLateFiles(root)) this.lateSteps.set(node.step.id, node);
  }

  private async runOnce(): Promise<Outcome> {
    [this.workspace, this.run, this.openedAt] = [undefined, undefined, Date.now()];
    this.lateSteps.clear();
    const outcome = await invoke({ ...this.invocation, onStart: undefined, watcher: this });
    if (!this.run) await this.watchAfterRefusal(outcome);
    await this.watcher.settled();
    return outcome;
  }

  /** What the last plan named stays watched. */
  private async watchAfterRefusal({ error }: Outcome): Promise<void> {
    if (error?.file && statIfAny(error.file)?.isFile()) this.files.commandFiles.add(error.file);
    if (this.workspace) {
      addProject(this.files, this.workspace);
      addHubs(this.files, this.workspace);
    }
    if (this.files.bases.length > 0) await this.startWatching();
  }

  private async startWatching(): Promise<void> {
    const { commandFiles } = this.files;
    for (const file of [...commandFiles]) commandFiles.add(await realpath(file).catch(() => file));
    await this.watcher.watch(this.files, this.home, this.openedAt);
  }

  private nameOf(file: string): string {
    return isInside(this.home, file) ? path.relative(this.home, file) : file;
  }

  private announce(changed: string[]): void {
    const restless = this.changes.restless(RESTLESS_RUNS);
    if (restless !== undefined)
      this.warnOnce(
        `${this.nameOf(restless)} has changed during each of the last ${RESTLESS_RUNS} runs; ` +
          'if a step writes it, add it to the outputs of that step',
      );
    this.out.note('', `${bold(someOf(changed.map((file) => this.nameOf(file))))} changed; running again`);
  }

  private warnOfGap(error: unknown): void {
    if (errnoOf(error) !== 'ENOSPC' && errnoOf(error) !== 'EMFILE')
      return this.warnOnce(`some changes may go unseen: ${errorMessage(error)}`);
    this.warnOnce(
      "some changes will go unseen, as the system's limit of watches is reached: " +
        'narrow the inputs, raise the fs.inotify settings, or set CHOKIDAR_USEPOLLING=1',
    );
  }

  private warnOnce(message: string): void {
    if (!this.warnings.has(message)) this.out.warn(message);
    this.warnings.add(message);
  }
}

/** Like `invoke`, it never throws. */
export async function watch(invocation: Invocation): Promise<Outcome> {
  // No edit can fix the line itself.
  if (attempt(invocation.parse) instanceof TicatError) return invoke(invocation);
  invocation.onStart?.();
  const watching = new Watch(invocation);
  try {
    return await watching.loop().finally(() => watching.close());
  } catch (thrown) {
    const error = asTicatError(thrown);
    const out = outputOf(invocation.setup.terminal);
    if (error !== invocation.stop.reason) reportError(out, error);
    return { exitCode: error.exitCode, error: errorJson(error, new Secrets(), out.display), ranModule: false };
  }
}
