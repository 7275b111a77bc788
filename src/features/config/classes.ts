import { errorMessage, refusal, type TicatError } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { importFile } from '../../runtime/javascript.js';
import { literal, MASK_KEYS, STRUCTURAL, type Option, type Options, type ConfigSection } from './section.js';
import { existingPath, listOption, typedOption } from './values.js';

type Callable = (...args: unknown[]) => unknown;

export const SCRIPT_FORM = './file.mjs#export';

/** True for `./file.mjs#export`; false for the name of a class that ships with ticat. */
function isScript({ value }: Option): boolean {
  return /^[^\s#]*\/|\.[cm]?js(#|$)/.test(value);
}

export function scriptOf(options: Options): Option | undefined {
  const named = options.get('class');
  return named && isScript(named) ? named : undefined;
}

/** Options as a class gets them. */
export function plainOptions(options: Options, leaveOut: readonly string[] = STRUCTURAL): Record<string, string> {
  return Object.fromEntries(
    [...options].filter(([key]) => !leaveOut.includes(key)).map(([key, { value }]) => [key, value]),
  );
}

/** Runs a user's code, and puts whatever goes wrong in it down to the line that names it. */
async function blaming<T>(script: Option, what: string, work: () => T | Promise<T>): Promise<T> {
  let giveUp = (): void => undefined;
  // With nothing left to wait for, Node would end the process without a word.
  const stuck = new Promise<never>(
    (_, reject) => (giveUp = () => reject(new Error('it waits for a promise that never settled'))),
  );
  process.once('beforeExit', giveUp);
  try {
    return await Promise.race([work(), stuck]);
  } catch (cause) {
    const details = errorMessage(cause).split('\n').slice(0, 8);
    throw Object.assign(
      refusal('bad-config', `class ${script.written} ${what}`, {
        at: script.at,
        details,
        hints: ['set TICAT_DEBUG=1 to see where this came from'],
      }),
      { cause },
    );
  } finally {
    process.off('beforeExit', giveUp);
  }
}

export async function loadClass(script: Option): Promise<Callable> {
  const [, named = script.value, name = 'default'] = /^(.*)#([^/#]*)$/s.exec(script.value) ?? [];
  const file = existingPath({ ...script, value: named }, 'class file');
  const exported = await blaming(script, 'could not be loaded', () => importFile(file));
  // Node does not always spot the names that a CommonJS file exports.
  const all = { ...(isRecord(exported.default) ? exported.default : {}), ...exported };
  const found = Object.hasOwn(all, name) ? all[name] : undefined;
  if (typeof found === 'function') return found as Callable;
  const functions = Object.keys(all).filter((key) => typeof all[key] === 'function');
  const hints = [
    ...didYouMean(name, functions),
    functions.length > 0 ? `it exports: ${functions.join(', ')}` : 'export a function from it',
  ];
  throw refusal('not-found', `${file} exports no function "${name}"`, { at: script.at, hints });
}

export async function callClass(script: Option, ...args: unknown[]): Promise<unknown> {
  const callable = await loadClass(script);
  const isConstructor = /^class\b/.test(Function.prototype.toString.call(callable));
  return blaming(script, 'failed', () =>
    isConstructor ? (Reflect.construct(callable, args) as unknown) : callable(...args),
  );
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

function isScalar(value: unknown): value is string | number | boolean | bigint {
  return ['string', 'number', 'boolean', 'bigint'].includes(typeof value);
}

function wrongShape(script: Option, what: string, example: string): TicatError {
  return refusal('bad-config', `class ${script.written} did not return ${what}`, {
    at: script.at,
    hints: [`return something like ${example}`],
  });
}

/** What a class returned, as options that stem from its line. */
export function returnedOptions(script: Option, returned: unknown): Map<string, Option> {
  if (!isRecord(returned)) throw wrongShape(script, 'an object of options', "{ name: 'value' }");
  const options = new Map<string, Option>();
  const optionOf = (value: string | number | boolean | bigint): Option => {
    const text = String(value);
    // Quotes are a way to type a list, and are otherwise the class's own text.
    return { ...typedOption(text, script.at, script.folder), ...(/^["']/.test(text) ? literal(text, script) : {}) };
  };
  for (const [name, value] of Object.entries(returned)) {
    const key = MASK_KEYS.includes(name.toLowerCase()) ? name.toLowerCase() : name;
    if (isScalar(value)) options.set(key, optionOf(value));
    else if (Array.isArray(value) && value.every(isScalar)) options.set(key, listOption(value.map(optionOf), script));
    else if (value !== undefined && value !== null)
      throw wrongShape(script, `text, a number, a boolean or a list for ${key}`, `{ ${key}: 'value' }`);
  }
  return options;
}

export function returnedSections(script: Option, returned: unknown): ConfigSection[] {
  if (!isRecord(returned) || !Object.values(returned).every(isRecord))
    throw wrongShape(script, 'sections', "{ settings: { type: 'config', key: 'value' } }");
  return Object.entries(returned).map(([name, options]) => ({
    name,
    at: script.at,
    options: returnedOptions(script, options),
  }));
}
