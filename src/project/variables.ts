// What a project gives to a run that calls one of its commands.
import type { TicatError } from '../base/errors.js';
import { isDistinctive } from '../base/secrets.js';
import type { Env, ProjectLayers } from '../env/env.js';
import { referenceKeyOf, withCurrentReferences } from '../env/keys.js';
import { secretsAmong } from '../env/saved-secrets.js';
import { readDotenv } from './dotenv.js';
import type { Project } from './project.js';

export interface ProjectInputs {
  layers: ProjectLayers;
  /** The variables of its dotenv files that the real environment does not have. */
  dotenv: Record<string, string>;
  /** The values of those variables that are secret by their names, and the passwords in their URLs. */
  dotenvSecrets: string[];
  /** Likely mistakes in those files. */
  warnings: TicatError[];
}

export async function readInputs(project: Project): Promise<ProjectInputs> {
  const { values, fromEnv, secrets } = project.settings;
  const { variables: dotenv, effective, warnings } = await readDotenv(project);
  const variables = new Map(Object.entries(fromEnv.length > 0 ? { ...dotenv, ...process.env } : {}));
  const given = fromEnv.flatMap(({ key, value: name }) => {
    const value = variables.get(name);
    return value === undefined ? [] : [[key, value] as const];
  });
  const own = new Map(values.map(({ key, value }) => [key, value]));
  for (const { key, value: command } of secrets) own.set(referenceKeyOf(key), command);
  return {
    dotenv,
    dotenvSecrets: secretsAmong(effective)
      .map(({ value }) => value)
      .filter(isDistinctive),
    warnings,
    layers: { project: own, variable: new Map(given) },
  };
}

/** Gives the env the project's keys. `recorded` stands in for them in a retry. */
export async function applyProject(project: Project, env: Env, recorded?: ProjectLayers): Promise<ProjectInputs> {
  const inputs = await readInputs(project);
  const layers = recorded
    ? { ...recorded, project: withCurrentReferences(recorded.project, inputs.layers.project) }
    : inputs.layers;
  env.setProjectLayers(layers);
  // The name of the variable may show a secret where that of the key does not.
  for (const { key, value: name } of project.settings.fromEnv) env.secrets.learn(name, layers.variable.get(key) ?? '');
  for (const value of inputs.dotenvSecrets) env.secrets.ofVariables.add(value);
  return inputs;
}
