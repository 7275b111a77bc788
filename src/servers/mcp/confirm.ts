// A command's `confirm`, put to the person through the client.
import type { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { errorMessage, refusal } from '../../base/errors.js';
import type { Ask } from './runs.js';

/** The SDK would give a person one minute. */
const PATIENCE_MS = 15 * 60_000;

/** A client may accept a form with no fields, or with all its defaults, unseen. So a yes must be ticked. */
const FORM = {
  type: 'object' as const,
  properties: { confirm: { type: 'boolean' as const, title: 'Yes, run it', default: false } },
  required: ['confirm'],
};

export function askingThrough(server: Server): Ask {
  return async ({ path, question, signal }) => {
    const hints = ['leave it to the person, who can run it in a terminal'];
    if (!server.getClientCapabilities()?.elicitation?.form)
      throw refusal('no-terminal', `${path} asks "${question}", and this client cannot ask the person`, { hints });
    const form = { message: `${path}: ${question}`, requestedSchema: FORM };
    const { action, content } = await server.elicitInput(form, { signal, timeout: PATIENCE_MS }).catch((error) => {
      throw refusal('declined', `${path} was not confirmed: ${errorMessage(error)}`, { hints });
    });
    return action === 'accept' && content?.confirm === true;
  };
}
