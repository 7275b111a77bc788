// Lines that are valid, and yet would hardly do what their writer meant.
import { closest } from '../base/suggest.js';
import type { Field, Problem, Section } from './sections.js';
import { reads, variableName, type CommandSpec } from './spec.js';

const SECTIONS_OF_FREE_NAMES = ['args', 'arg', 'exports', 'export', 'deps', 'dep', 'val2env', 'env.write'];
const STEP_VARIABLE = /(?<!\\)\$\{?((arg|key)_(\w+))/g;

/** For a top-level key under a section: whether its value shows that it was meant as that key, and what is lost. */
const MISPLACED = new Map<string, { value: RegExp; loss: string }>([
  ['confirm', { value: /^[^'"].*\?$/, loss: 'nothing is asked' }],
  ['run', { value: /^[^'"(]\S*\s+[^\s(]|^\.\//, loss: 'it is not run' }],
  ['flow', { value: /^[^'"(]/, loss: 'it is not run' }],
  ['dir', { value: /^(root|typed|script)$/, loss: 'the working folder stays' }],
]);

function valueOf({ lines }: Field): string {
  return lines.map(({ text }) => text).join(' ');
}

function isUsed(name: string, { run, flow = [], arg2env }: CommandSpec): boolean {
  const texts = [run?.text ?? '', ...flow.map(({ text }) => text)];
  const mentions = (text: string): boolean => text.includes(`arg_${name}`) || text.includes(`[[${name}]]`);
  return texts.some(mentions) || arg2env.some(({ value }) => value === name);
}

/** A section goes on to the next heading, so a top-level key that is added at the end of a command falls into it. */
export function misplacedKeys(sections: readonly Section[], spec: CommandSpec): Problem[] {
  return sections
    .filter(({ name }) => SECTIONS_OF_FREE_NAMES.includes(name))
    .flatMap(({ name, fields }) =>
      fields.flatMap((field): Problem[] => {
        const { key, keyRange } = field;
        const rule = MISPLACED.get(key);
        // A script in a file of its own may use an arg of any name.
        const isKnown = spec.run !== undefined || spec.flow !== undefined || key === 'confirm';
        if (!isKnown || !rule?.value.test(valueOf(field)) || isUsed(key, spec)) return [];
        const message = `under [${name}], "${key}" is only a name, and ${rule.loss}`;
        const fix = 'move this line above the first section; or, if it belongs here, quote its value';
        return [{ ...keyRange, code: 'bad-value', isTypo: true, message, fix }];
      }),
    );
}

/** `$key_NAME` and `$arg_NAME` in a shell's `run` that nothing declares, so that they would be empty. */
export function undeclaredVariables({ run, args, autoArgs, keyUses, exports }: CommandSpec): Problem[] {
  if (!run || /^#!(?!.*sh\b)/.test(run.text)) return [];
  const declared = [
    ...args.map(({ name }) => variableName('arg', name)),
    ...keyUses.filter(reads).map(({ key }) => variableName('key', key)),
  ];
  const known = new Set([
    ...declared,
    ...exports.map(({ key }) => key),
    // A name that also stands with no `$` may be the script's own.
    ...(run.text.match(/(?<![\w$]|\$\{)(?:arg|key)_\w+/g) ?? []),
  ]);
  const isOpen = { arg: autoArgs.length > 0, key: keyUses.some(({ key }) => key.includes('[[')) };
  const problems: Problem[] = [];
  run.text.split('\n').forEach((text, index) => {
    if (text.trimStart().startsWith('#')) return;
    for (const [, variable = '', kind, name] of text.matchAll(STEP_VARIABLE)) {
      if (known.has(variable) || variable.startsWith('key_sys_') || (kind === 'arg' ? isOpen.arg : isOpen.key))
        continue;
      known.add(variable);
      problems.push({
        line: run.line + index,
        code: 'bad-command',
        isTypo: true,
        message: `$${variable} is never set, since this command ${kind === 'arg' ? 'has no such arg' : 'does not read such a key'}`,
        fix:
          kind === 'arg'
            ? `add "${name} =" under [args]`
            : `add "${name} = read" under [env], with the key's dots if it has any`,
        correction: {
          word: variable,
          meant: closest(variable, declared),
          add: kind === 'arg' ? { section: 'args', text: `${name} =` } : { section: 'env', text: `${name} = read` },
        },
      });
    }
  });
  return problems.slice(0, 10);
}

/** `$NAME` in a value that no shell ever reads. Single quotes around the value say that it is meant so. */
export function unexpandedVariable(field: Field): Problem[] {
  const value = valueOf(field);
  const name = value.startsWith("'") ? undefined : /\$\{?([A-Z_][A-Z\d_]+)\b/.exec(value)?.[1];
  if (name === undefined) return [];
  const key = name.toLowerCase();
  return [
    {
      ...field.keyRange,
      code: 'bad-command',
      isTypo: true,
      message: `$${name} is not expanded here, and stays as it is written`,
      fix: `in a Ticatfile, put "${key} = ${name}" under [from-env], and use [[${key}]] in an [export]; to keep the $, put the value in single quotes`,
    },
  ];
}
