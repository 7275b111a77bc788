// The way from `api.mcp` and `api.lsp` to their servers. Each is loaded only when it is started.
import type { Workspace } from '../app/workspace.js';
import type { OutputCall, ServerName } from '../builtins/services.js';

/** Resolves when the client has left. It must end on `call.stop` too, and write nothing but its protocol to stdout. */
export type Server = (workspace: Workspace, call: OutputCall) => Promise<void>;

const SERVERS: Record<ServerName, () => Promise<Server>> = {
  lsp: async () => (await import('./lsp/server.js')).serveLsp,
  mcp: async () => (await import('./mcp/server.js')).serveMcp,
};

export async function startServer(name: ServerName, workspace: Workspace, call: OutputCall): Promise<void> {
  const serve = await SERVERS[name]();
  await serve(workspace, call);
}
