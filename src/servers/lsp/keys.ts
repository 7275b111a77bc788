// Where an env key gets its value.
import { attempt, TicatError, type Location } from '../../base/errors.js';
import type { Command } from '../../command/command.js';
import { locate, writes, type KeyEntry } from '../../meta/spec.js';
import type { FileView } from './overlay.js';

const MOST_PROVIDERS = 50;

export interface Provider {
  /** A command's path, or a section of the Ticatfile. */
  name: string;
  at?: Location;
}

/** The keys that the Ticatfile itself provides, by section. */
export function projectKeys({ project }: FileView): [section: string, entries: KeyEntry[]][] {
  if (!project) return [];
  const { values, fromEnv, secrets } = project.settings;
  return [
    ['[from-env]', fromEnv],
    ['[secrets]', secrets],
    ['[values]', values],
  ];
}

function lineThatWrites(key: string, { keyUses, val2env, arg2env, at }: Command): number | undefined {
  return [...keyUses.filter(writes), ...val2env, ...arg2env].find((entry) => entry.key === key)?.line ?? at?.line;
}

/** The commands that set it from an arg on the way to other work. */
function passersOf(key: string, { catalog }: FileView): string[] {
  const summaries = catalog.everything().hubs.flatMap((hub) => hub.scan().files.flatMap(({ commands }) => commands));
  return summaries.filter(({ passesOn }) => passesOn.includes(key)).map(({ path }) => path);
}

export function providersOf(key: string, view: FileView): Provider[] {
  const { catalog, project } = view;
  const ofProject = projectKeys(view).flatMap(([section, entries]) =>
    entries
      .filter((entry) => entry.key === key)
      .map(({ line }) => ({ name: `${section} of the project`, at: { file: project!.file, line } })),
  );
  const writers = catalog.providersOf(key);
  const paths = new Set(writers.length + ofProject.length > 0 ? writers : passersOf(key, view));
  const ofCommands = [...paths].slice(0, MOST_PROVIDERS).map((path) => {
    const command = attempt(() => catalog.resolve(path));
    return {
      name: path,
      at: command instanceof TicatError ? command.at : locate(command, lineThatWrites(key, command)),
    };
  });
  return [...ofProject, ...ofCommands];
}
