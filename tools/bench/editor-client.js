// node editor-client.js FILE KEYSTROKES TICAT...: retypes the last letter of a file that ends in an unknown command,
// and waits for the findings of each keystroke. It prints the median wait in milliseconds.
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { createProtocolConnection } from 'vscode-languageserver/node';

const [file, keystrokes, program, ...args] = process.argv.slice(2);
const server = spawn(program, [...args, 'api.lsp'], { stdio: ['pipe', 'pipe', 'inherit'] });
const connection = createProtocolConnection(server.stdout, server.stdin);
connection.listen();

const uri = pathToFileURL(file).href;
const findingsOf = (version) =>
  new Promise((resolve) =>
    connection.onNotification('textDocument/publishDiagnostics', (params) => {
      if (params.version === version) resolve(params.diagnostics);
    }),
  );

await connection.sendRequest('initialize', { processId: null, rootUri: null, capabilities: {} });
const text = fs.readFileSync(file, 'utf8');
const lines = text.split('\n');
const line = lines.length - 1;
await connection.sendNotification('textDocument/didOpen', {
  textDocument: { uri, languageId: 'ticat', version: 0, text },
});
await findingsOf(0);

const times = [];
for (let version = 1; version <= Number(keystrokes); version++) {
  const letter = String.fromCharCode(97 + (version % 26));
  const { length } = lines[line];
  const range = { start: { line, character: length - 1 }, end: { line, character: length } };
  const began = performance.now();
  await connection.sendNotification('textDocument/didChange', {
    textDocument: { uri, version },
    contentChanges: [{ range, text: letter }],
  });
  const findings = await findingsOf(version);
  times.push(performance.now() - began);
  const word = lines[line].split(' ').at(-1).slice(0, -1) + letter;
  if (!findings.some(({ message }) => message.includes(`"${word}"`))) throw new Error(`no finding names ${word}`);
}
console.log(times.sort((a, b) => a - b)[times.length >> 1]);
server.stdin.end();
