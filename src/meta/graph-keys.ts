// The keys that place a command in a graph: what it needs, its files, its lock, and where and how long it runs.
import { parseDuration } from '../base/duration.js';
import { errorMessage } from '../base/errors.js';
import { fieldValue, fieldWords, rawValue, readLine, switchOf, valueRange, type Reader } from './fields.js';
import { sliceLine, type Field, type Problem } from './sections.js';
import type { CommandSpec, ReadyCheck, SourceLine } from './spec.js';

/** Quoted text, an escaped character and a block hide a comma. */
const NEED_TOKENS = /'[^']*'|"(?:\\.|[^"\\])*"|\\.|\{[^{}]*\}|,(?=\s|$)/g;

function splitNeeds(source: SourceLine): SourceLine[] {
  const line = { ...source, text: source.text.replaceAll('\n', ' ') };
  const commas = [...line.text.matchAll(NEED_TOKENS)].filter(([token]) => token === ',').map(({ index }) => index);
  return [-1, ...commas].map((comma, index) => sliceLine(line, comma + 1, commas[index]));
}

const readNeeds: Reader = ({ lines }, { spec }) => {
  const needs = lines.filter(({ text }) => !text.startsWith('#')).flatMap(splitNeeds);
  const all = [...(spec.needs ?? []), ...needs.filter(({ text }) => text !== '')];
  if (all.length > 0) spec.needs = all;
};

function mistake(field: Field, message: string, fix: string): Problem {
  return { ...valueRange(field), code: 'bad-value', fatal: true, message, fix };
}

function patternsOf(list: 'inputs' | 'outputs'): Reader {
  return (field, { spec, problems }) => {
    const patterns = fieldWords(field);
    const listed = patterns.find(({ text }) => text.endsWith(','));
    if (listed) problems.push(mistake(field, `"${listed.text}" ends in a comma`, `put only spaces between ${list}`));
    if (patterns.length > 0) spec[list] = [...(spec[list] ?? []), ...patterns];
  };
}

function regexFault(text: string): string | undefined {
  try {
    new RegExp(text);
    return undefined;
  } catch (error) {
    return errorMessage(error);
  }
}

const readReady: Reader = (field, { spec, problems }) => {
  const [, word, rest] = /^(port|url|line|run)\s+(\S.*)$/i.exec(rawValue(field)) ?? [];
  if (word === undefined || rest === undefined) {
    const fix = 'write ready = port N, url ADDRESS, line REGEX or run CODE';
    return void problems.push(mistake(field, 'this is no check of readiness', fix));
  }
  const kind = word.toLowerCase() as ReadyCheck['kind'];
  const text = kind === 'run' ? rest : rest.replace(/^(["'])(.*)\1$/, '$2');
  const fault = kind === 'line' ? regexFault(text) : undefined;
  if (fault !== undefined) problems.push(mistake(field, fault, 'put \\ before a character that is meant as it is'));
  spec.ready = { kind, text, line: field.line };
};

const readReadyTimeout: Reader = (field, { spec, problems }) => {
  spec.readyTimeoutMs = parseDuration(fieldValue(field));
  if (spec.readyTimeoutMs === undefined)
    problems.push(mistake(field, 'ready-timeout is not a duration', 'write it like 90, 0.5s or 2m'));
};

export const GRAPH_KEYS: Record<string, Reader> = {
  needs: readNeeds,
  inputs: patternsOf('inputs'),
  outputs: patternsOf('outputs'),
  cache: switchOf('cache'),
  lock: (field, { spec }) => (spec.lock = readLine(field)),
  service: switchOf('service'),
  ready: readReady,
  'ready-timeout': readReadyTimeout,
  on: (field, { spec }) => (spec.on = readLine(field)),
};

export function misplacedServiceKeys({ ready, service }: CommandSpec): Problem[] {
  if (!ready || service) return [];
  const message = 'only a service can be ready, so what needs this command would wait for it to end';
  const correction = { add: { section: '', text: 'service = true' } };
  return [{ line: ready.line, code: 'bad-command', fatal: true, message, fix: 'add service = true', correction }];
}
