// Filling templates in. It comes after parsing, so that no value can become syntax.
import { attempt, TicatError } from '../base/errors.js';
import { lex } from './lexer.js';
import { buildFlow, parseFlowText, parseWords } from './parse.js';
import { isPending } from './pending.js';
import { splitFlowText } from './split.js';
import {
  mapAssignments,
  mapStep,
  plainStep,
  type Arg,
  type Filled,
  type Flow,
  type Pieces,
  type Step,
  type Template,
  type Text,
} from './step.js';
import { renderText, spellTemplate, TEMPLATED, type Word } from './word.js';

type ValueOf = (template: Template) => Filled;

const fillText = (text: Text, valueOf: ValueOf): string => renderText(text, (template) => valueOf(template).value);

function piecesOf(text: Text, valueOf: ValueOf): { pieces?: Pieces } {
  if (typeof text === 'string') return {};
  return { pieces: text.map((part) => (typeof part === 'string' ? part : { key: part.key, ...valueOf(part) })) };
}

/** `valueOf` may be asked more than once for a template. */
export function fillStep(template: Step<Text>, valueOf: ValueOf, source = template): Step {
  const step = mapStep(template, (text) => fillText(text, valueOf));
  step.template = source;
  const addPieces = (filled: Arg, { value, orNext }: Arg<Text>): void => {
    Object.assign(filled, piecesOf(value, valueOf));
    if (orNext) addPieces(filled.orNext!, orNext);
  };
  template.args.forEach((arg, index) => addPieces(step.args[index]!, arg));
  template.env.forEach((pair, index) => addPieces(step.env[index]!, pair));
  template.options.forEach((option, index) => addPieces(step.options[index]!, option));
  template.dashes?.args.forEach((arg, index) => addPieces(step.dashes!.args[index]!, arg));
  return step;
}

/** The one place where a value is flow text: a template that is a whole step. */
export function isWholeTemplate({ path, args, dashes }: Step<Text>): boolean {
  return typeof path !== 'string' && path.length === 1 && args.length === 0 && !dashes;
}

/** The steps that such a template stands for, each with the blocks and options that were written around it. */
export function stepsOfWholeTemplate(template: Step<Text>, valueOf: ValueOf, source = template): Step[] {
  const filled = fillStep(template, valueOf);
  const inner = attempt(() => parseFlowArg({ value: filled.path, ...piecesOf(template.path, valueOf) }));
  if (inner instanceof TicatError) throw Object.assign(inner, { at: filled.at });
  const innerBlocks = inner.env.map(({ key }) => ({ key, value: source.path }));
  const sourceOf = (own: Step<Text>): Step<Text> => ({
    ...own,
    env: [...source.env, ...innerBlocks, ...own.env],
    options: [...source.options, ...own.options],
  });
  return inner.steps.map((step) => ({
    ...step,
    template: sourceOf(step.template ?? step),
    env: [...filled.env, ...inner.env, ...step.env],
    options: [...filled.options, ...step.options],
    ...(step.dashes && {
      dashes: { ...step.dashes, optionsBefore: filled.options.length + step.dashes.optionsBefore },
    }),
    fold: filled.fold + step.fold,
    at: filled.at,
  }));
}

// While an arg is split into words, a value is its number between two NULs, which no written text has.
const SLOT = /\0(\d+)\0/g;

function slotsAsTemplates({ text, shape }: Word): Word {
  const word = { text: '', shape: '' };
  let done = 0;
  for (const { 0: slot, 1: number, index } of text.matchAll(SLOT)) {
    const template = `[[\0${number}]]`;
    word.text += text.slice(done, index) + template;
    word.shape += shape.slice(done, index) + TEMPLATED.repeat(template.length);
    done = index + slot.length;
  }
  return { text: word.text + text.slice(done), shape: word.shape + shape.slice(done) };
}

/** A template that is all of a flow. */
function parseFilled(filled: Filled): Flow {
  const { key = '', value, words, pieces } = filled;
  const isWords = words !== undefined && !isPending(value);
  const flow = isWords ? parseWords(words) : parseFlowArg(filled);
  if (pieces && !isWords) return flow;
  const template: Step<Text> = { ...plainStep(''), path: [{ key, multiply: false }] };
  return { ...flow, steps: flow.steps.map((step) => ({ ...step, template })) };
}

/** The value of an arg of type `flow`. What its author wrote is parsed, and what templates brought stays a value. */
export function parseFlowArg({ value, pieces }: Pick<Arg, 'value' | 'pieces'>): Flow {
  const [only] = pieces?.length === 1 ? pieces : [];
  if (typeof only === 'object') return parseFilled(only);
  if (!pieces) return isPending(value) ? { env: [], steps: [plainStep(value)] } : parseFlowText(value);

  const values: Filled[] = [];
  const parts = pieces.map((piece) => (typeof piece === 'string' ? piece : `\0${values.push(piece) - 1}\0`));
  const flow = buildFlow(lex(splitFlowText(parts.join(''), false).map(slotsAsTemplates)));
  const valueOf: ValueOf = (slot) =>
    slot.key.startsWith('\0') ? values[Number(slot.key.slice(1))]! : { value: spellTemplate(slot) };
  const withKeys = (text: Text): Text =>
    typeof text === 'string'
      ? text
      : text.map((part) => (typeof part === 'string' ? part : { ...part, key: valueOf(part).key ?? '' }));
  return {
    env: mapAssignments(flow.env, (text) => fillText(text, valueOf)),
    steps: flow.steps.flatMap((template) => {
      const source = mapStep(template, withKeys);
      const step = fillStep(template, valueOf, source);
      const isFlow = isWholeTemplate(template) && !isPending(step.path);
      return isFlow ? stepsOfWholeTemplate(template, valueOf, source) : [step];
    }),
  };
}
