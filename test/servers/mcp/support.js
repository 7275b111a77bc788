// The built server, behind the SDK's client or behind bare lines.
import { spawn } from 'node:child_process';
import readline from 'node:readline';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { ElicitRequestSchema } from '@modelcontextprotocol/sdk/types.js';
import { TICAT } from '../../support/sandbox.js';

/** With `onQuestion`, the client can ask its person. `seen` gets the text of every answer. */
export async function connect(box, words, { onQuestion } = {}) {
  const transport = new StdioClientTransport({
    command: TICAT,
    args: words,
    cwd: box.dir,
    env: box.env,
    stderr: 'pipe',
  });
  const client = new Client({ name: 'test', version: '1' }, { capabilities: onQuestion ? { elicitation: {} } : {} });
  if (onQuestion) client.setRequestHandler(ElicitRequestSchema, ({ params }) => onQuestion(params));
  const agent = {
    client,
    stderr: '',
    seen: [],
    /** What the client could not read. */
    faults: [],
    async call(name, input = {}, options = undefined) {
      const result = await client.callTool({ name, arguments: input }, undefined, options);
      agent.seen.push(JSON.stringify(result));
      const [data, printed] = result.content;
      return { ...JSON.parse(data.text), printed: printed?.text ?? '', isError: result.isError };
    },
    run: (command, args, more) => agent.call('run', { steps: [{ command, args }], ...more }),
  };
  transport.stderr.on('data', (text) => (agent.stderr += text));
  client.onerror = (error) => agent.faults.push(error);
  box.cleanups.push(() => void client.close());
  await client.connect(transport);
  return agent;
}

export function bareServer(box, words, program = TICAT) {
  const child = spawn(program, words, { cwd: box.dir, env: box.env, stdio: ['pipe', 'pipe', 'ignore'] });
  box.cleanups.push(() => child.kill());
  const lines = readline.createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const server = {
    child,
    exit: new Promise((resolve) => child.on('exit', (code, signal) => resolve(code ?? signal))),
    send: (message) => child.stdin.write(`${typeof message === 'string' ? message : JSON.stringify(message)}\n`),
    next: async () => JSON.parse((await lines.next()).value),
    ask: (message) => (server.send(message), server.next()),
  };
  return server;
}

export const request = (id, method, params) => ({ jsonrpc: '2.0', id, method, params });

export const hello = (protocolVersion) =>
  request(0, 'initialize', { protocolVersion, capabilities: {}, clientInfo: { name: 'test', version: '1' } });

export const runRequest = (id, command, more) =>
  request(id, 'tools/call', { name: 'run', arguments: { steps: [{ command }], ...more } });
