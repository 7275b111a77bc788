// `api.mcp`: the Model Context Protocol on stdin and stdout.
import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { CallToolRequestSchema, ErrorCode, ListToolsRequestSchema, McpError } from '@modelcontextprotocol/sdk/types.js';
import type { Workspace } from '../../app/workspace.js';
import { attempt, TicatError } from '../../base/errors.js';
import { reserveStdin } from '../../base/stdin.js';
import type { Stop } from '../../base/stop.js';
import { count } from '../../base/text.js';
import type { OutputCall } from '../../builtins/services.js';
import { listTree } from '../../hub/browse.js';
import { AllowList } from '../../library/allow/list.js';
import { CALLER_VARIABLE, isAnsweredByCaller, readCallerContext } from '../../project/caller.js';
import { Access } from './access.js';
import { errorAnswer, toolResult } from './answer.js';
import { askingThrough } from './confirm.js';
import { LOOK_TOOLS } from './look-tools.js';
import { RUN_TOOLS } from './run-tools.js';
import { Runs, within } from './runs.js';
import { LineTransport } from './transport.js';

const TOOLS = [...LOOK_TOOLS, ...RUN_TOOLS];

/** For the calls that are open when stdin ends. The SDK's client sends SIGTERM after 2 s. */
const LAST_ANSWERS_MS = 1500;

function instructionsFor({ list: { patterns } }: Access): string {
  const allowed = patterns.length === 0 ? 'You may run none of them.' : `You may run: ${patterns.join(', ')}.`;
  return `The commands of this project and of the user. Look with find and describe, then run them as steps. ${allowed}`;
}

/** A pattern that allows nothing is most likely a slip. */
function reportAllowed({ catalog, commands }: Workspace, access: Access, { out }: OutputCall): void {
  const all = listTree(catalog, '', 'trees', { withHidden: true })
    .filter(({ runs }) => runs)
    .map(({ node, hub }) => ({ path: node.path, hub }));
  const allowed = all.filter((command) => access.allows(command));
  for (const pattern of access.list.patterns) {
    const list = new AllowList([pattern]);
    if (allowed.some(({ path }) => list.has(path, false))) continue;
    const named = attempt(() => commands.resolve(pattern));
    const isAbbreviation = !(named instanceof TicatError) && named.path !== pattern;
    const advice = isAbbreviation ? `write its real path, ${named.path}` : 'a builtin must be named in full';
    out.warn(`"${pattern}" in allow matches no command; ${advice}`);
  }
  out.note(`serving MCP on stdin and stdout; the agent may run ${count(allowed.length, 'command')}`);
}

/** Else a script's own call of ticat would take the `--yes` of the run that has started the server. */
function dropStandingYes({ setup, data }: Workspace, { out }: OutputCall): void {
  if (!setup.yes && !isAnsweredByCaller(data.root)) return;
  out.warn("--yes does not count for an agent's runs: each confirm goes to the person");
  const context = readCallerContext(data.root);
  if (context) process.env[CALLER_VARIABLE] = JSON.stringify({ ...context, answeredBy: undefined });
}

function whenStopped(stop: Stop): Promise<void> {
  return new Promise((resolve) => (stop.reason ? resolve() : stop.onRequest(() => resolve())));
}

export async function serveMcp(workspace: Workspace, call: OutputCall): Promise<void> {
  const { terminal } = workspace.setup;
  const { programName: name, version } = terminal.screen;
  const access = new Access(workspace, call);
  reportAllowed(workspace, access, call);
  dropStandingYes(workspace, call);
  // A script's own call of ticat may fetch a secret that only that call can mask.
  process.env.TICAT_AGENT = '1';

  const server = new Server({ name, version }, { capabilities: { tools: {} }, instructions: instructionsFor(access) });
  const runs = new Runs(access, askingThrough(server));
  server.setRequestHandler(ListToolsRequestSchema, () => ({ tools: TOOLS.map(({ listing }) => listing) }));
  server.setRequestHandler(CallToolRequestSchema, async ({ params }, { signal }) => {
    const tool = TOOLS.find(({ listing }) => listing.name === params.name);
    if (!tool) throw new McpError(ErrorCode.InvalidParams, 'there is no such tool; a command is a step of run');
    return toolResult(await tool.call(params.arguments, { access, runs, signal }).catch(errorAnswer), access.secrets);
  });

  const transport = new LineTransport(process.stdin, (text) => terminal.write('stdout', text));
  const releaseStdin = reserveStdin();
  try {
    await server.connect(transport);
    const hasLeft = transport.ended.then(() => within(LAST_ANSWERS_MS, transport.answered()));
    await Promise.race([hasLeft, whenStopped(call.stop)]);
    transport.stopReading();
    await runs.stopAll();
    await within(LAST_ANSWERS_MS, transport.answered());
  } finally {
    await server.close();
    releaseStdin();
  }
}
