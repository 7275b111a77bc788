import { refusal, TicatError, type Location } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import { lex, type Token } from './lexer.js';
import { splitFlowText } from './split.js';
import { mapAssignments, mapStep, type Flow, type Step, type Text } from './step.js';
import { renderText, spellTemplate, typedWord, type Span } from './word.js';

function rangeOf({ file, line, column }: Location, span: Span | undefined): Location {
  if (column === undefined || !span) return { file, line };
  return { file, line, column: column + span.start, endColumn: column + span.end };
}

function extendRange(range: Location | undefined, line: Location | undefined, span: Span | undefined): void {
  if (range?.endColumn !== undefined && line) range.endColumn = rangeOf(line, span).endColumn;
}

function blockWithNoCommand(): TicatError {
  return refusal('syntax', 'the last block has no command after it', {
    hints: [commandHint('put it before a command', '{key=value}', 'COMMAND')],
  });
}

class FlowBuilder {
  readonly flow: Flow<Text> = { env: [], steps: [] };
  /** What stands before a command that has not come yet. */
  private lead: Pick<Step<Text>, 'env' | 'fold'> = { env: [], fold: 0 };
  private groups = 0;

  /** `at` is where the line starts. */
  addLine(tokens: Token[], at?: Location, group?: number): void {
    for (const token of tokens) {
      const current = this.flow.steps.at(-1);
      switch (token.kind) {
        case 'arg':
          current?.args.push(token.arg);
          extendRange(current?.at, at, token.span);
          break;
        case 'option':
          current?.options.push({ name: token.name, value: token.value });
          extendRange(current?.at, at, token.span);
          break;
        case 'fold':
          this.lead.fold++;
          break;
        case 'repeat-mark':
          group = group === undefined ? ++this.groups : undefined;
          break;
        case 'block':
          (current ? this.lead.env : this.flow.env).push(...token.pairs);
          break;
        case 'command':
          this.addStep(token, at, group);
          break;
        case 'dashes':
          this.addDashes(token, at, group);
          break;
        case 'separator':
      }
    }
  }

  private addDashes({ args, otherwise }: Token & { kind: 'dashes' }, line?: Location, group?: number): void {
    const { steps } = this.flow;
    const [step, count] = [steps.at(-1)!, steps.length];
    const before = { argsBefore: step.args.length, optionsBefore: step.options.length };
    if (!(otherwise instanceof TicatError)) this.addLine(otherwise, line, group);
    const error = otherwise instanceof TicatError ? otherwise : this.endsInBlock && blockWithNoCommand();
    step.dashes = { ...before, args, steps: steps.length - count };
    if (error) step.dashes.fault = { message: error.message, hints: error.hints };
    this.lead = { env: [], fold: 0 };
  }

  private addStep({ path, segmentPairs, span }: Token & { kind: 'command' }, line?: Location, group?: number): void {
    const step: Step<Text> = {
      path,
      env: [...this.lead.env, ...segmentPairs],
      args: [],
      options: [],
      fold: this.lead.fold,
    };
    if (line) step.at = rangeOf(line, span);
    if (group !== undefined) step.group = group;
    this.flow.steps.push(step);
    this.lead = { env: [], fold: 0 };
  }

  get endsInBlock(): boolean {
    return this.lead.env.length > 0;
  }
}

/** A flow that is one line, and complete in itself. */
export function buildFlow(tokens: Token[]): Flow<Text> {
  const builder = new FlowBuilder();
  builder.addLine(tokens);
  if (builder.endsInBlock) throw blockWithNoCommand();
  return builder.flow;
}

function literalFlow(tokens: Token[]): Flow {
  const flow = buildFlow(tokens);
  const literal = (text: Text): string => renderText(text, spellTemplate);
  return {
    env: mapAssignments(flow.env, literal),
    steps: flow.steps.map((step) => mapStep(step, literal)),
  };
}

/** The words of a command line. `[[x]]` means nothing there. */
export function parseWords(words: readonly string[]): Flow {
  return literalFlow(lex(words.map(typedWord)));
}

/** Flow text with no templates: a hook, a line at the prompt, the value of a template that is a whole step. */
export function parseFlowText(text: string): Flow {
  return literalFlow(lex(splitFlowText(text, false)));
}

/** The lines of a flow in a file. */
export function parseFlowLines(
  lines: readonly { text: string; line: number; column?: number }[],
  file: string,
): Flow<Text> {
  const builder = new FlowBuilder();
  for (const { text, line, column } of lines) {
    const hasRepeats = text.includes('[[*');
    const spaced = hasRepeats ? text.replace(/^\*\*|\*\*$/g, ' ** ') : text;
    const start = { file, line, column: spaced === text ? column : undefined };
    try {
      builder.addLine(lex(splitFlowText(spaced, true), hasRepeats), start);
    } catch (error) {
      if (error instanceof TicatError) error.at ??= rangeOf(start, { start: 0, end: text.length });
      throw error;
    }
  }
  return builder.flow;
}
