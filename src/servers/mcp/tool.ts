// What the tools have in common.
import type { Tool as ToolListing } from '@modelcontextprotocol/sdk/types.js';
import { z } from 'zod';
import { refusal } from '../../base/errors.js';
import type { StepData } from '../../library/types.js';
import type { Access } from './access.js';
import type { Answer } from './answer.js';
import type { Runs } from './runs.js';

export interface ToolCall {
  access: Access;
  runs: Runs;
  /** Aborts if the client cancels the call. */
  signal: AbortSignal;
}

export interface Tool {
  listing: ToolListing;
  call: (input: unknown, call: ToolCall) => Promise<Answer>;
}

interface ToolSpec<Shape extends z.ZodRawShape> {
  /** Letters only: some clients refuse a name with a dot, which is why commands are not tools themselves. */
  name: string;
  description: string;
  input: Shape;
  isReadOnly: boolean;
  call: (input: z.output<z.ZodObject<Shape>>, call: ToolCall) => Promise<Answer>;
}

/** Without what some clients cannot read: a `$schema`, or an empty schema for "anything". */
function flatSchema(schema: z.ZodType): ToolListing['inputSchema'] {
  const json = z.toJSONSchema(schema, {
    io: 'input',
    override({ jsonSchema }) {
      const { additionalProperties: others } = jsonSchema;
      if (typeof others === 'object') jsonSchema.additionalProperties = true;
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
    },
  });
  delete json.$schema;
  return json as ToolListing['inputSchema'];
}

export function defineTool<Shape extends z.ZodRawShape>(spec: ToolSpec<Shape>): Tool {
  const { name, description, isReadOnly } = spec;
  // An unknown field is refused, so that no agent believes it has chosen a domain or said yes.
  const schema = z.strictObject(spec.input);
  return {
    listing: { name, description, inputSchema: flatSchema(schema), annotations: { readOnlyHint: isReadOnly } },
    async call(input, call) {
      const { data, error } = schema.safeParse(input ?? {});
      if (!error) return spec.call(data, call);
      const hints = error.issues.slice(0, 5).map(({ path, message }) => `${path.join('.') || 'input'}: ${message}`);
      throw refusal('usage', `the input of ${name} does not fit its schema`, { hints });
    },
  };
}

/** The library checks the values of the args. */
export const STEPS = z
  .array(
    z.strictObject({
      command: z.string().min(1).describe('Its path, such as db.migrate'),
      args: z
        .looseObject({})
        .optional()
        .describe('Values by arg name: strings, numbers or booleans, and for a rest arg a list. Nothing needs quoting'),
    }),
  )
  .min(1)
  .max(1000)
  .describe('They run in this order, and each sees the keys that those before it wrote') as z.ZodType<StepData[]>;

export const OFFSET = z.int().min(0).default(0).describe('For a further page: the "next" of the page before');
