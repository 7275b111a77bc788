// The layers of the env, and what they hold.
import type { SecretReference } from '../base/secrets.js';

export type LayerName = 'command' | 'flow' | 'session' | 'variable' | 'saved' | 'config' | 'project' | 'defaults';

export interface Setting {
  value: string;
  layer: LayerName;
  /** The command that wrote it. */
  writer?: string;
  /** A module wrote it, not a meta file or a builtin. */
  byModule?: boolean;
  /** Set if the value has been fetched for this step. */
  reference?: SecretReference;
}

export type Writer = Pick<Setting, 'writer' | 'byModule'>;

/** A value, DELETE, or null for "as the lower layers have it". It is a change to the session unless it is `saved`. */
export type Change = [key: string, value: string | null, kind?: 'module' | 'saved'];

/** They are there only in a run that calls one of the project's commands. */
export interface ProjectLayers {
  /** From `[from-env]`. */
  variable: ReadonlyMap<string, string>;
  /** From `[values]`. */
  project: ReadonlyMap<string, string>;
}

/** The layers below the session, from the highest down. */
export const BASE_LAYERS = ['variable', 'saved', 'config', 'project', 'defaults'] as const;

export const LAYERS: readonly LayerName[] = ['command', 'flow', 'session', ...BASE_LAYERS];

export interface BaseLayers extends Partial<ProjectLayers> {
  saved: Map<string, string>;
  config: ReadonlyMap<string, string>;
  defaults: ReadonlyMap<string, string>;
}
