// What is wrong with a command's use of keys, given the keys that its project and the other commands have.
import type { Command } from '../../command/command.js';
import { parseTemplates, templatesIn } from '../../flow/word.js';
import type { Catalog } from '../../hub/catalog.js';
import { findArg, locate, variableName } from '../../meta/spec.js';
import type { ProjectSettings } from '../../project/settings.js';
import { errorFinding, type Finding } from './finding.js';

export interface KnownKeys {
  catalog: Catalog;
  settings?: ProjectSettings;
}

function keysSpeltAs(variable: string, { catalog, settings }: KnownKeys): string[] {
  const ofProject = settings ? [...settings.values, ...settings.fromEnv, ...settings.secrets] : [];
  const declared = [...catalog.unchecked().keys.descendants('')].map(({ path }) => path);
  return [...ofProject.map(({ key }) => key), ...declared].filter((key) => variableName('key', key) === variable);
}

/** `$key_db_url` does not show where the key has its dots, but a key that is known does. */
export function withKnownKey(finding: Finding, known: KnownKeys): Finding {
  const { word = '', add } = finding.correction ?? {};
  const [key] = add?.section === 'env' && word.startsWith('key_') ? keysSpeltAs(word, known) : [];
  if (key === undefined) return finding;
  const text = `${key} = read`;
  const correction = { ...finding.correction, add: { section: 'env', text } };
  return { ...finding, fix: `add "${text}" under [env]`, correction };
}

/** A template may not name a secret from a command. Where something else may give the key a value, only a run can tell. */
export function* secretsAsText(command: Command, { settings }: KnownKeys): Generator<Finding> {
  if (!settings?.secrets.length || command.project === undefined) return;
  const { flow = [], needs = [], confirm, val2env, arg2env, args } = command;
  const lines = [
    ...flow,
    ...needs,
    ...(confirm ? [confirm] : []),
    ...val2env.map(({ value, line }) => ({ text: value, line })),
  ];
  const givers = [...settings.values, ...settings.fromEnv, ...val2env, ...arg2env];
  const mayHaveValue = (key: string): boolean =>
    findArg(args, key) !== undefined ||
    givers.some((entry) => entry.key === key) ||
    flow.some(({ text }) => text.includes(`${key}=`) || text.includes(`env.set ${key} `));
  for (const { text, line } of lines.filter(({ text }) => !text.startsWith('#'))) {
    for (const { key } of templatesIn(parseTemplates(text))) {
      if (!settings.secrets.some((secret) => secret.key === key) || mayHaveValue(key)) continue;
      const message = `${key} is a secret from a command, so it cannot be put into an arg or other text`;
      const fix = `let the script read it, with "${key} = read" under [env]; or pass it on under [export]`;
      yield errorFinding('unsafe', locate(command, line), message, fix, { word: `[[${key}]]` });
    }
  }
}
