// The way from `api.mcp` and `api.lsp` to their servers. Each is loaded only when it is started.
import type { Workspace } from '../app/workspace.js';
import { refusal } from '../base/errors.js';
import type { OutputCall, ServerName } from '../builtins/services.js';

/** Resolves when the client has left. It must end on `call.stop` too, and write nothing but its protocol to stdout. */
export type Server = (workspace: Workspace, call: OutputCall) => Promise<void>;

const SERVERS: Partial<Record<ServerName, () => Promise<Server>>> = {
  // For editors.
  lsp: async () => (await import('./lsp/server.js')).serveLsp,

  // For agents.
  mcp: async () => (await import('./mcp/server.js')).serveMcp,
};

export async function startServer(name: ServerName, workspace: Workspace, call: OutputCall): Promise<void> {
  const serve = await SERVERS[name]?.();
  if (!serve) throw refusal('not-found', `this build has no ${name} server`);
  await serve(workspace, call);
}
