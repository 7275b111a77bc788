// What a project gives to a run that calls one of its commands.
import path from 'node:path';
import { refusal } from '../base/errors.js';
import { isFolder, MIB, readTextIfAny } from '../base/files.js';
import type { Env, ProjectLayers } from '../env/env.js';
import type { Project } from './project.js';

export interface ProjectInputs {
  layers: ProjectLayers;
  /** The variables of its dotenv files that the real environment does not have. */
  dotenv: Record<string, string>;
}

async function readDotenv({ root, settings }: Project): Promise<Record<string, string>> {
  const variables = new Map<string, string>();
  for (const { text: written } of settings.dotenv) {
    const file = path.resolve(root, written);
    // `.env` is also a common name for the folder of a Python environment.
    const text = isFolder(file) ? undefined : readTextIfAny(file, MIB);
    if (text === undefined) continue;
    if (text.includes('\0'))
      throw refusal('bad-value', 'this file holds a NUL, which no variable can', {
        at: { file, line: text.slice(0, text.indexOf('\0')).split('\n').length },
        hints: ['remove it'],
      });
    const { parse } = await import('dotenv');
    for (const [name, value] of Object.entries(parse(text))) variables.set(name, value);
  }
  return Object.fromEntries([...variables].filter(([name]) => !Object.hasOwn(process.env, name)));
}

export async function readInputs(project: Project): Promise<ProjectInputs> {
  const { values, fromEnv } = project.settings;
  const dotenv = await readDotenv(project);
  const variables = new Map(Object.entries(fromEnv.length > 0 ? { ...dotenv, ...process.env } : {}));
  const given = fromEnv.flatMap(({ key, value: name }) => {
    const value = variables.get(name);
    return value === undefined ? [] : [[key, value] as const];
  });
  return {
    dotenv,
    layers: { project: new Map(values.map(({ key, value }) => [key, value])), variable: new Map(given) },
  };
}

/** Gives the env the project's keys. `recorded` stands in for them in a retry. */
export async function applyProject(project: Project, env: Env, recorded?: ProjectLayers): Promise<ProjectInputs> {
  const inputs = await readInputs(project);
  const layers = recorded ?? inputs.layers;
  env.setProjectLayers(layers);
  // The name of the variable may show a secret where that of the key does not.
  for (const { key, value: name } of project.settings.fromEnv) env.secrets.learn(name, layers.variable.get(key) ?? '');
  return inputs;
}
