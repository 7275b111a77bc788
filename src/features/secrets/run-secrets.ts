// The secrets of one run: which step gets them, and that no file keeps them.
import fs from 'node:fs';
import { asTicatError } from '../../base/errors.js';
import { isDistinctive } from '../../base/secrets.js';
import type { Stop } from '../../base/stop.js';
import { textsToHide } from '../../base/stream-mask.js';
import type { Env } from '../../env/env.js';
import { ModuleEnvFile } from '../../env/module-env.js';
import { secretsAmong, type SavedSecret } from '../../env/saved-secrets.js';
import { fillSecrets, secretKeysIn } from '../../plan/exported-secrets.js';
import type { Listener, RunningStep } from '../../run/events.js';
import type { ModuleResult, ModuleRun, SecretLender } from '../../run/transport.js';
import { envFilesIn } from '../../sessions/env-files.js';
import { noteExposure } from '../../sessions/exposure.js';
import type { JournalRecord } from '../../sessions/records.js';
import { conceal, type KeptOut } from '../../sessions/stand-ins.js';
import { displayOf } from '../../view/display.js';
import type { FetchContext } from './fetch.js';
import type { Fetcher } from './fetcher.js';
import { allSecrets, fetchedSecrets, maskOutput } from './mask-output.js';
import { OuterRun, processInputs } from './outer-run.js';

export interface RunPlace extends FetchContext {
  /** The folder of all sessions, and this run's own. */
  sessions: string;
  folder: string;
  /** That of the module which has made this call. */
  callerFolder?: string;
}

interface Ending {
  hasSession: boolean;
  /** It has succeeded, so no retry will need what was typed. */
  isDone: boolean;
}

/** Stdout is then most likely a log that others read. */
function isOutputPublic(): boolean {
  const { CI = '', TICAT_AGENT } = process.env;
  return !/^(false|0|no|off|)$/i.test(CI.trim()) || Boolean(TICAT_AGENT);
}

export class RunSecrets implements SecretLender {
  /** All that have been saved at any time in this run. */
  private readonly saved: SavedSecret[];
  private readonly savedAtStart: number;
  private readonly ownFile: ModuleEnvFile;
  private readonly callerFile: ModuleEnvFile | undefined;
  private readonly outer: OuterRun | undefined;
  /** How many of the fetched secrets the calling run has been told of. */
  private toldCaller: number;
  private fetcher: Promise<Fetcher> | undefined;
  /** The env files of the modules that are running. Under `--watch`, a service outlasts its run. */
  private readonly inUse = new Set<string>();
  private hasEnded = false;
  private note: string | undefined;

  constructor(
    private readonly env: Env,
    private readonly place: RunPlace,
  ) {
    this.saved = secretsAmong([...env.base.saved, ...env.base.config], env.secrets);
    this.savedAtStart = this.saved.length;
    this.ownFile = new ModuleEnvFile(place.folder);
    this.callerFile = place.callerFolder === undefined ? undefined : new ModuleEnvFile(place.callerFolder);
    this.outer = OuterRun.find(place.callerFolder);
    // A retry may have fetched some already.
    if (env.secrets.fetched.length > 0 && !this.callerFile) this.outer?.tell(env.secrets.fetched);
    this.outer?.teach(env.secrets);
    this.toldCaller = env.secrets.fetched.length;
  }

  async lend(step: RunningStep, keys: readonly string[], stop: Stop): Promise<RunningStep> {
    const values: [string, string][] = [];
    for (const key of new Set(keys)) {
      const reference = step.env.referenceOf(key);
      if (!reference) continue;
      this.fetcher ??= import('./fetcher.js').then(({ Fetcher }) => new Fetcher(this.env.secrets, this.place));
      // Another call from the same module may have fetched it.
      if (this.callerFile) this.hear(this.callerFile);
      values.push([key, await (await this.fetcher).valueOf(key, reference, stop)]);
      this.tellCaller();
    }
    return values.length === 0 ? step : { ...step, env: step.env.withFetched(values) };
  }

  async runModule(
    module: ModuleRun,
    keys: readonly string[],
    run: (module: ModuleRun) => Promise<ModuleResult>,
  ): Promise<ModuleResult> {
    const { secrets } = this.env;
    const { envFile } = module.folder;
    const step = await this.lend(module.step, [...keys, ...secretKeysIn(module.exports)], module.stop);
    if (!secrets.isEmpty) this.note ??= noteExposure(this.place.sessions, this.place.folder);
    const onOutput: ModuleRun['onOutput'] = (stream, data) => {
      this.hear(envFile);
      module.onOutput(stream, data);
    };
    this.inUse.add(envFile.file);
    try {
      this.leaveWordFor({ ...module, step });
      const result = await run({ ...module, step, exports: fillSecrets(module.exports, step.env), onOutput });
      // To write back what it was given would make that a plain value, which every later step gets.
      const isLent = (key: string, value: string): boolean =>
        step.env.get(key) === value && !!step.env.referenceOf(key);
      return step === module.step ? result : { ...result, writes: result.writes.filter((pair) => !isLent(...pair)) };
    } finally {
      this.hear(envFile);
      this.inUse.delete(envFile.file);
      if (this.hasEnded && !secrets.isEmpty) this.scrubEnvFiles();
      else if (secrets.fetched.length > 0) envFile.removeSecrets(secrets.fetched.map(({ value }) => value));
    }
  }

  /** A record as the journal may hold it. */
  conceal<T extends JournalRecord>(record: T): T {
    const changes = 'changes' in record ? record.changes : [];
    for (const [key, value, kind] of changes) if (kind === 'saved') this.noteSaved(key, value ?? '');
    return conceal(record, this.keptOut());
  }

  /** For the journal's logs. Typed secrets stay in them until the session is done, as they do in the journal. */
  maskingLogs(listener: Listener): Listener {
    const saved = (): string[] => this.saved.map(({ value }) => value).filter(isDistinctive);
    return maskOutput(listener, (step, stream) => [
      ...saved(),
      ...step.env.secrets.ofVariables,
      ...(this.hasEnded ? allSecrets : fetchedSecrets)(step, stream),
    ]);
  }

  /** For what people see. Stdout that leads to a file or a program is data, and stays as it is outside CI and `api.mcp`. */
  maskingTerminal(listener: Listener): Listener {
    const { screen, mergesOutput } = this.place.terminal;
    return maskOutput(listener, (step, stream) => {
      const hidden = fetchedSecrets(step, stream);
      if (hidden.length === 0 || displayOf(screen, step.env).sensitive) return [];
      const isData = !screen.terminal[stream] && (stream === 'stdout' || mergesOutput);
      if (!isData || screen.hidesSecrets) return hidden;
      // The run that has made this call masks what it passes on, and `$(...)` must get the real thing.
      return isOutputPublic() && !this.outer?.masksOutput ? hidden : [];
    });
  }

  /** Call when the last step has ended, and before the journal says so. */
  async settle(ending: Ending, emit: Listener): Promise<void> {
    this.hasEnded = true;
    if (this.env.secrets.isEmpty) return;
    try {
      await this.scrub(ending);
    } catch (error) {
      const problem = asTicatError(error, this.place.folder);
      problem.message = `a secret may be left in this run's files: ${problem.message}`;
      emit({ kind: 'warning', problem });
    }
  }

  private async scrub({ hasSession, isDone }: Ending): Promise<void> {
    const { secrets } = this.env;
    const keptOut = this.keptOut();
    const typed = secrets.allValues.filter((value) => !keptOut.some((other) => other.value === value));
    const hasTyped = typed.length > 0 || secrets.hasUnlisted;
    const dropped = isDone && hasTyped ? typed : undefined;
    if (hasSession && (dropped || this.saved.length > this.savedAtStart))
      (await import('../../sessions/scrub.js')).scrubSession(this.place.folder, {
        keptOut,
        dropped,
        isSecretKey: secrets.isSecretKey,
      });
    this.scrubEnvFiles();
  }

  private scrubEnvFiles(): void {
    const values = this.env.secrets.allValues.concat(this.saved.map(({ value }) => value));
    for (const envFile of envFilesIn(this.place.folder))
      if (!this.inUse.has(envFile.file)) envFile.removeSecrets(values, this.env.secrets.isSecretKey);
    if (this.note === undefined || this.inUse.size > 0) return;
    fs.rmSync(this.note, { force: true });
    this.note = undefined;
  }

  private keptOut(): KeptOut[] {
    const fetched = this.env.secrets.fetched.flatMap(({ key, value, command, isProjects }) =>
      textsToHide([value]).map((text, part) => ({ key, reference: { command, isProjects }, part, value: text })),
    );
    return [...this.saved, ...fetched];
  }

  private noteSaved(key: string, value: string): void {
    for (const secret of secretsAmong([[key, value]], this.env.secrets))
      if (!this.saved.some((other) => other.key === key && other.value === secret.value)) this.saved.push(secret);
  }

  /** Tells the module's calls of ticat which of the texts that it is given are fetched secrets. It learns no other. */
  private leaveWordFor({ step, folder }: ModuleRun): void {
    const { fetched } = this.env.secrets;
    if (fetched.length === 0) return;
    const given = [...step.env.values().values(), ...step.args.map(({ value }) => value), ...processInputs()];
    const isGiven = (text: string): boolean =>
      given.some((other) => (isDistinctive(text) ? other.includes(text) : other === text));
    const held = fetched.filter(({ value }) => textsToHide([value]).some(isGiven));
    if (held.length === 0) return;
    folder.open();
    folder.envFile.addFetched(held);
  }

  /** Learns what a nested call has fetched, before anything that the call prints is passed on. */
  private hear(envFile: ModuleEnvFile): void {
    // A call that does not know its step's folder leaves word in the run's.
    for (const file of envFile.file === this.ownFile.file ? [envFile] : [envFile, this.ownFile])
      for (const secret of file.readFetched()) this.env.secrets.addFetched(secret);
    this.tellCaller();
  }

  private tellCaller(): void {
    const news = this.env.secrets.fetched.slice(this.toldCaller);
    this.toldCaller += news.length;
    if (news.length > 0) this.outer?.tell(news);
  }
}
