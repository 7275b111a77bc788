import { refusal } from '../base/errors.js';
import type { KeyValues } from '../base/key-values.js';
import { MASK, Secrets, type SecretReference } from '../base/secrets.js';
import { FETCHED_KEYS, referenceKeyOf } from './keys.js';
import {
  BASE_LAYERS,
  LAYERS,
  type BaseLayers,
  type Change,
  type ProjectLayers,
  type Setting,
  type Writer,
} from './layers.js';

export * from './layers.js';

/** For a value, and for a file of them. */
export const ENV_LIMIT = 16 * 1024 * 1024;

/** The value that deletes a key. */
export const DELETE = '--';

/** Hears what is looked up below the blocks, and what is written. */
export interface EnvWatcher {
  read(key: string, setting: Setting | undefined): void;
  readAll(): void;
  wrote(key: string): void;
}

interface SessionLayer {
  settings: Map<string, Setting>;
  changes: Change[];
  secrets: Secrets;
  watcher?: EnvWatcher;
}

function newSession({ saved, config }: BaseLayers): SessionLayer {
  const secrets = new Secrets();
  secrets.learnAll([...config, ...saved]);
  return { settings: new Map(), changes: [], secrets };
}

/** Keys in layers, where the first match wins. Every write goes to the session. */
export class Env {
  constructor(
    readonly base: BaseLayers,
    private readonly session: SessionLayer = newSession(base),
    /** Command and flow layers, innermost first. */
    private readonly scopes: Map<string, Setting>[] = [],
  ) {}

  /** A secret from a command has none, except in the env of a step that it was fetched for. */
  setting(key: string): Setting | undefined {
    const scoped = this.inBlocks(key);
    if (scoped) return this.settle(key, scoped);
    const found = this.settle(key, this.session.settings.get(key));
    const setting = found && this.referenceAbove(key, found) ? undefined : found;
    this.session.watcher?.read(key, setting);
    return setting;
  }

  /** Set if the key is a secret from a command, fetched or not. It stands for the value wherever that would be kept. */
  referenceOf(key: string): SecretReference | undefined {
    const scoped = this.inBlocks(key);
    if (scoped) return scoped.reference;
    // A plan that counts on the reference rests on both keys.
    this.setting(key);
    this.setting(referenceKeyOf(key));
    return this.referenceAbove(key, this.settle(key, this.session.settings.get(key)));
  }

  /** What a step that declares the key will get. For a secret that is yet to be fetched, the value is the mask. */
  sourceOf(key: string): Setting | undefined {
    const setting = this.setting(key);
    const reference = setting ? undefined : this.referenceOf(key);
    return reference ? { ...this.setting(referenceKeyOf(key))!, value: MASK, reference } : setting;
  }

  /** It has a value, or a command that prints one. */
  provides(key: string): boolean {
    return this.sourceOf(key) !== undefined;
  }

  /** Whether the key's value is secret: by where it comes from, by its name, or because it holds another secret. */
  isSecret(key: string): boolean {
    if (this.referenceOf(key)) return true;
    const value = this.get(key) ?? '';
    return value !== '' && (this.secrets.isSecretKey(key) || this.secrets.occurIn(value));
  }

  private inBlocks(key: string): Setting | undefined {
    return this.scopes.find((scope) => scope.has(key))?.get(key);
  }

  /** Of a value and a reference, the one in the higher layer counts; in the same layer, the value. */
  private referenceAbove(key: string, value: Setting | undefined): SecretReference | undefined {
    if (!this.secrets.hasReferences) return undefined;
    const name = referenceKeyOf(key);
    const found = this.settle(name, this.inBlocks(name) ?? this.session.settings.get(name));
    if (!found || (value && LAYERS.indexOf(value.layer) <= LAYERS.indexOf(found.layer))) return undefined;
    // By the command, so that a copy under another key runs in the same place.
    const isProjects = [...(this.base.project?.values() ?? [])].includes(found.value);
    return { command: found.value, isProjects };
  }

  watched<T>(watcher: EnvWatcher, work: () => T): T {
    this.session.watcher = watcher;
    try {
      return work();
    } finally {
      this.session.watcher = undefined;
    }
  }

  private settle(key: string, own: Setting | undefined): Setting | undefined {
    if (own && own.value !== DELETE) return own;
    // Deleting a key brings back its default, so that ticat's own keys are always there.
    for (const layer of own ? (['defaults'] as const) : BASE_LAYERS) {
      const value = this.base[layer]?.get(key);
      if (value !== undefined) return { value, layer };
    }
    return undefined;
  }

  get(key: string): string | undefined {
    return this.setting(key)?.value;
  }

  /** Every key that is set. */
  settings(): Map<string, Setting> {
    this.session.watcher?.readAll();
    const all = new Map<string, Setting>();
    for (const layer of [
      ...BASE_LAYERS.map((name) => this.base[name]).reverse(),
      this.session.settings,
      ...this.scopes,
    ]) {
      for (const key of layer?.keys() ?? []) {
        const setting = this.setting(key);
        if (setting) all.set(key, setting);
      }
    }
    return all;
  }

  values(): Map<string, string> {
    const values = new Map<string, string>();
    this.settings().forEach(({ value }, key) => values.set(key, value));
    return values;
  }

  /** The keys of the command and flow layers. */
  blockKeys(): string[] {
    return this.scopes.flatMap((scope) => [...scope.keys()]);
  }

  set(key: string, value: string, by: Writer = {}): void {
    if (value.length > ENV_LIMIT)
      throw refusal('limit', `the value of ${key} is over the limit of 16 MiB`, {
        hints: ['keep it in a file, and set its path'],
      });
    // A key has a value or a command, so that saving the one removes the other.
    const name = referenceKeyOf(key);
    if (this.settle(name, this.session.settings.get(name))) this.set(name, DELETE, by);
    this.secrets.learn(key, value);
    this.session.watcher?.wrote(key);
    this.session.settings.set(key, { value, layer: 'session', ...by });
    this.session.changes.push(by.byModule ? [key, value, 'module'] : [key, value]);
  }

  /** Makes the key a secret that the command prints. */
  setReference(key: string, command: string, by: Writer = {}): void {
    this.set(key, DELETE, by);
    this.set(referenceKeyOf(key), command, by);
  }

  get projectLayers(): ProjectLayers | undefined {
    const { variable, project } = this.base;
    return variable && project && { variable, project };
  }

  setProjectLayers(layers: ProjectLayers | undefined): void {
    this.base.variable = layers?.variable;
    this.base.project = layers?.project;
    this.secrets.learnAll([...(layers?.project ?? []), ...(layers?.variable ?? [])]);
    this.declareSecrets(this.secrets.declaredKeys);
  }

  /** Makes secrets of the values that these keys have in any layer, now or later. */
  declareSecrets(keys: Iterable<string>): void {
    for (const key of keys) {
      this.secrets.declaredKeys.add(key);
      const above = [...this.scopes, this.session.settings].map((layer) => layer.get(key)?.value);
      for (const value of [...above, ...BASE_LAYERS.map((layer) => this.base[layer]?.get(key))])
        if (value !== undefined) this.secrets.learn(key, value);
    }
  }

  /** Undoes what the session did to a key. */
  forget(key: string): void {
    this.session.settings.delete(key);
    this.session.changes.push([key, null]);
  }

  /** Keeps the saved layer in step with what this run has written to its file. */
  noteSaved(key: string, value: string): void {
    this.secrets.learn(key, value);
    if (value === DELETE) this.base.saved.delete(key);
    else this.base.saved.set(key, value);
    this.session.changes.push([key, value, 'saved']);
  }

  apply(changes: readonly Change[], writer?: string): void {
    for (const [key, value, kind] of changes) {
      if (value === null) this.forget(key);
      else if (kind === 'saved') this.noteSaved(key, value);
      else this.set(key, value, { writer, byModule: kind === 'module' });
    }
  }

  /** What the session has set and deleted, as it stands. */
  sessionValues(): Map<string, string> {
    this.session.watcher?.readAll();
    return new Map([...this.session.settings].map(([key, { value }]) => [key, value]));
  }

  /** Every change to the session so far, in order. Its length marks a point in time. */
  get changes(): readonly Change[] {
    return this.session.changes;
  }

  /** Every secret value that this env, or a fork of it, has held. */
  get secrets(): Secrets {
    return this.session.secrets;
  }

  /** The same session, seen through one more layer. */
  scoped(layer: 'command' | 'flow', values: KeyValues): Env {
    if (values.length === 0) return this;
    this.secrets.learnAll(values);
    return new Env(this.base, this.session, [
      new Map(values.map(([key, value]) => [key, { value, layer }])),
      ...this.scopes,
    ]);
  }

  /** The same session, as the one step sees it that these secrets were fetched for. */
  withFetched(values: KeyValues): Env {
    const scope = new Map<string, Setting>();
    for (const [key, value] of values) scope.set(key, { value, layer: 'command', reference: this.referenceOf(key) });
    scope.set(FETCHED_KEYS, { value: values.map(([key]) => key).join(' '), layer: 'command' });
    return new Env(this.base, this.session, [scope, ...this.scopes]);
  }

  /** The same session, seen through the command and flow layers of another env. */
  withBlocksOf(other: Env): Env {
    return new Env(this.base, this.session, other.scopes);
  }

  /** A copy with a session of its own, whose changes start empty. */
  fork(): Env {
    return new Env(
      { ...this.base, saved: new Map(this.base.saved) },
      { settings: new Map(this.session.settings), changes: [], secrets: this.secrets },
      this.scopes,
    );
  }
}

/** The folder where the run was typed, which relative paths start from. */
export function workDirOf(env: Env): string {
  return env.base.defaults.get('sys.paths.work-dir') ?? '/';
}
