import { refusal, TicatError, type Location } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import { lex, type Token } from './lexer.js';
import { splitFlowText } from './split.js';
import { mapAssignments, mapStep, type Flow, type Step, type Text } from './step.js';
import { renderText, spellTemplate, typedWord } from './word.js';

class FlowBuilder {
  readonly flow: Flow<Text> = { env: [], steps: [] };
  /** What stands before a command that has not come yet. */
  private lead: Pick<Step<Text>, 'env' | 'fold'> = { env: [], fold: 0 };
  private groups = 0;

  addLine(tokens: Token[], at?: Location): void {
    let group: number | undefined;
    for (const token of tokens) {
      const current = this.flow.steps.at(-1);
      if (token.kind === 'arg') current?.args.push(token.arg);
      else if (token.kind === 'option') current?.options.push({ name: token.name, value: token.value });
      else if (token.kind === 'fold') this.lead.fold++;
      else if (token.kind === 'repeat-mark') group = group === undefined ? ++this.groups : undefined;
      else if (token.kind === 'block') (current ? this.lead.env : this.flow.env).push(...token.pairs);
      else if (token.kind === 'command') {
        const step: Step<Text> = {
          path: token.path,
          env: [...this.lead.env, ...token.segmentPairs],
          args: [],
          options: [],
          fold: this.lead.fold,
        };
        this.flow.steps.push({ ...step, ...(at && { at }), ...(group !== undefined && { group }) });
        this.lead = { env: [], fold: 0 };
      }
    }
  }

  get endsInBlock(): boolean {
    return this.lead.env.length > 0;
  }
}

function literalFlow(tokens: Token[]): Flow {
  const builder = new FlowBuilder();
  builder.addLine(tokens);
  if (builder.endsInBlock)
    throw refusal('syntax', 'the last block has no command after it', {
      hints: [commandHint('put it before a command', '{key=value}', 'COMMAND')],
    });
  const literal = (text: Text): string => renderText(text, spellTemplate);
  return {
    env: mapAssignments(builder.flow.env, literal),
    steps: builder.flow.steps.map((step) => mapStep(step, literal)),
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
export function parseFlowLines(lines: readonly { text: string; line: number }[], file: string): Flow<Text> {
  const builder = new FlowBuilder();
  for (const { text, line } of lines) {
    const at = { file, line };
    const hasRepeats = text.includes('[[*');
    try {
      builder.addLine(
        lex(splitFlowText(hasRepeats ? text.replace(/^\*\*|\*\*$/g, ' ** ') : text, true), hasRepeats),
        at,
      );
    } catch (error) {
      if (error instanceof TicatError) error.at ??= at;
      throw error;
    }
  }
  return builder.flow;
}
