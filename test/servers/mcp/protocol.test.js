import { SUPPORTED_PROTOCOL_VERSIONS } from '@modelcontextprotocol/sdk/types.js';
import { expect } from 'chai';
import { ROOT, sandbox, until } from '../../support/sandbox.js';
import { bareServer, hello, request, runRequest } from './support.js';

const TICATFILE = `
[command hi]
run = echo hello
[command long]
flow = hook.exit 'bash "touch cleaned"' : bash 'touch started; sleep 600'
`;

const start = (box = sandbox({ Ticatfile: TICATFILE })) => bareServer(box, ['api.mcp', 'allow=*']);

describe('api.mcp on the wire', () => {
  for (const version of SUPPORTED_PROTOCOL_VERSIONS)
    it(`serves the revision ${version}`, async () => {
      const server = start();
      expect((await server.ask(hello(version))).result.protocolVersion).to.equal(version);
      server.send({ jsonrpc: '2.0', method: 'notifications/initialized' });
      expect((await server.ask(request(1, 'tools/list'))).result.tools).to.have.length(7);
      expect((await server.ask(runRequest(2, 'hi'))).result.content[1]).to.deep.equal({
        type: 'text',
        text: 'hello\n',
      });
    });

  it("answers each malformed message with the protocol's error, and goes on", async () => {
    const server = start();
    const cases = [
      ['{"jsonrpc": ', null, -32700],
      ['[]', null, -32600],
      ['null', null, -32600],
      ['"text"', null, -32600],
      [{ id: 1, method: 'ping' }, 1, -32600],
      [{ jsonrpc: '2.0', id: 2 }, 2, -32600],
      [{ jsonrpc: '2.0', id: {}, method: 'ping' }, null, -32600],
      [request(3, 'no/such'), 3, -32601],
      [request(4, 'initialize', { protocolVersion: 1 }), 4, -32602],
      [request(5, 'tools/call', { name: 'run', arguments: [] }), 5, -32602],
      [request(6, 'tools/call', { name: 'hi' }), 6, -32602],
      [request(7, 'ping', { filler: 'x'.repeat(11 << 20) }), null, -32600],
    ];
    for (const [message, id, code] of cases) {
      const answer = await server.ask(message);
      expect([answer.id, answer.error?.code], JSON.stringify(message).slice(0, 80)).to.deep.equal([id, code]);
    }
    server.send('');
    server.send({ jsonrpc: '2.0', id: 99, result: {} });
    server.send({ jsonrpc: '2.0', method: 'notifications/cancelled', params: { requestId: 98 } });
    expect(await server.ask(`\ufeff${JSON.stringify(request('é', 'ping'))}\r`)).to.deep.include({
      id: 'é',
      result: {},
    });
    expect((await server.ask(hello('1999-01-01'))).result.protocolVersion).to.equal(SUPPORTED_PROTOCOL_VERSIONS[0]);
  });

  it('answers a batch in one line', async () => {
    const server = start();
    await server.ask(hello('2025-03-26'));
    const notice = { jsonrpc: '2.0', method: 'notifications/initialized' };
    server.send([notice]);
    const answers = await server.ask([runRequest(1, 'hi'), notice, 7, request(2, 'ping')]);
    expect(answers.map(({ id }) => id)).to.have.members([1, 2, null]);
  });

  it('stops its runs and ends when its stdin does, and answers what is open', async () => {
    const box = sandbox({ Ticatfile: TICATFILE });
    const server = start(box);
    server.send(runRequest(1, 'long'));
    await until(() => box.has('started'));
    server.child.stdin.end();
    expect(JSON.parse((await server.next()).result.content[0].text).status).to.equal('interrupted');
    expect([await server.exit, box.has('cleaned')]).to.deep.equal([0, true]);
  });

  it('kills a step that ignores SIGTERM, once its stdin has ended', async () => {
    const box = sandbox({ Ticatfile: "[command long]\nrun = trap '' TERM; touch started; sleep 600\n" });
    const server = start(box);
    server.send(runRequest(1, 'long', { wait: 0 }));
    await until(() => box.has('started'));
    server.child.stdin.end();
    expect(await server.exit).to.equal(0);
    expect(box.ticat('--json', 'sessions').json()[0].status).to.equal('interrupted');
  });

  it('stops its runs on SIGTERM', async () => {
    const box = sandbox({ Ticatfile: TICATFILE });
    const server = start(box);
    server.send(runRequest(1, 'long', { wait: 0 }));
    await until(() => box.has('started'));
    server.child.kill();
    expect([await server.exit, box.has('cleaned')]).to.deep.equal([143, true]);
  });

  it('serves the commands of a program that is built on the library', async () => {
    const box = sandbox({
      'ops.cjs': `require('${ROOT}/dist/lib/index.cjs').createTicat({ name: 'ops' })
        .define({ path: 'hi', run: ({ print }) => print('from ops') }).run(process.argv.slice(2));`,
    });
    const server = bareServer(box, ['ops.cjs', 'api.mcp', 'allow=hi'], process.execPath);
    expect((await server.ask(hello('2025-06-18'))).result.serverInfo.name).to.equal('ops');
    expect((await server.ask(runRequest(1, 'hi'))).result.content[1].text).to.equal('from ops\n');
    server.child.stdin.end();
    expect(await server.exit).to.equal(0);
  });
});
