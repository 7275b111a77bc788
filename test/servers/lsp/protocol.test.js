import { PassThrough } from 'node:stream';
import { expect } from 'chai';
import fc from 'fast-check';
import { FrameReader, FrameWriter } from '../../../src/servers/lsp/framing.ts';
import { sandbox } from '../../support/sandbox.js';

const frame = (body) => `Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`;
const message = (method, params, id) => frame(JSON.stringify({ jsonrpc: '2.0', id, method, params }));
const INITIALIZE = message('initialize', { capabilities: {} }, 'init');

function serve(box, ...input) {
  const result = box.write({ input: input.join('') }).sh('ticat api.lsp --stdio < input');
  const sent = result.stdout
    .split(/Content-Length: \d+\r\n\r\n/)
    .slice(1)
    .map((body) => JSON.parse(body));
  return Object.assign(result, { sent });
}

describe('the language server', () => {
  it("answers a malformed message with the protocol's error, and goes on", () => {
    const box = sandbox();
    const textDocument = {
      uri: `file://${box.path('p/Ticatfile')}`,
      languageId: 'ticat',
      version: 1,
      text: 'hlep = é',
    };
    const position = { line: 99, character: 99 };
    const { sent, stderr } = serve(
      box,
      message('textDocument/hover', { textDocument, position }, 'early'),
      INITIALIZE,
      frame('{"cut'),
      frame(''),
      'Content-Type: text\r\n\r\n{"no":"length"}',
      frame('null'),
      frame('{"id":"no method"}'),
      message('no/such', {}, 'unknown'),
      message('textDocument/hover', { textDocument }, 'no position'),
      message('textDocument/completion', null, 'null'),
      message('textDocument/didOpen', { textDocument: { uri: textDocument.uri } }),
      message('textDocument/didOpen', { textDocument: { ...textDocument, uri: 'untitled:1' } }),
      message('textDocument/didOpen', { textDocument }),
      message('textDocument/didChange', { textDocument, contentChanges: [{ range: 1, text: '' }] }),
      message('textDocument/hover', { textDocument, position }, 'far'),
      message('shutdown', undefined, 'bye'),
      message('textDocument/hover', { textDocument, position }, 'late'),
      message('exit'),
    );
    const answers = sent.filter((each) => 'id' in each).map(({ id, error }) => `${id} ${error?.code ?? 'ok'}`);
    expect(answers).to.have.members([
      ...['early -32002', 'init ok', 'null -32700', 'null -32700', 'null -32700', 'null -32600', 'no method -32600'],
      ...['unknown -32601', 'no position -32602', 'null -32602', 'far ok', 'bye ok', 'late -32600'],
    ]);
    expect(sent.find(({ method }) => method).params.diagnostics[0].message).to.include('unknown key "hlep"');
    expect(stderr).to.include('not the params of textDocument/didChange');
  });

  it('ends with its stdin, and fails on an exit with no shutdown', () => {
    const box = sandbox();
    expect(serve(box, INITIALIZE).sent[0].result.serverInfo.name).to.equal('ticat');
    serve(box, INITIALIZE, message('exit')).exits(1).says('no shutdown');
  });

  it('reads messages however they are cut', () => {
    const property = fc.property(
      fc.array(fc.string({ unit: 'grapheme' })),
      fc.integer({ min: 1, max: 40 }),
      (texts, size) => {
        const input = new PassThrough();
        const read = [];
        new FrameReader(input, new FrameWriter(expect.fail)).listen(({ params }) => read.push(params.text));
        const bytes = Buffer.from(texts.map((text) => message('say', { text })).join(''));
        for (let start = 0; start < bytes.length; start += size)
          input.emit('data', bytes.subarray(start, start + size));
        expect(read).to.deep.equal(texts);
      },
    );
    fc.assert(property, { seed: Number(process.env.SEED ?? 1) });
  });
});
