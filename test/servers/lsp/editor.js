// A small editor: it starts the built server, and keeps the text of its open files.
import { spawn } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { createProtocolConnection } from 'vscode-languageserver/node';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { TICAT, until } from '../../support/sandbox.js';

/** Marks the cursor in a text. */
export const CURSOR = '‸';

class Editor {
  #documents = new Map();
  #published = new Map();

  constructor(box, flags) {
    this.box = box;
    const server = spawn(TICAT, [...flags, 'api.lsp'], {
      cwd: box.home,
      env: box.env,
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    this.connection = createProtocolConnection(server.stdout, server.stdin);
    this.connection.onNotification('textDocument/publishDiagnostics', (params) =>
      this.#published.set(params.uri, params),
    );
    this.connection.listen();
    box.cleanups.push(() => server.kill('SIGKILL'));
  }

  uri(name) {
    return pathToFileURL(this.box.path(name)).href;
  }

  /** Opens the file with this text, or gives it this text. Nothing is saved. */
  async type(name, text) {
    const uri = this.uri(name);
    const version = (this.#documents.get(uri)?.version ?? 0) + 1;
    this.#documents.set(uri, TextDocument.create(uri, 'ticat', version, text));
    const [method, params] =
      version === 1
        ? ['didOpen', { textDocument: { uri, languageId: 'ticat', version, text } }]
        : ['didChange', { textDocument: { uri, version }, contentChanges: [{ text }] }];
    await this.connection.sendNotification(`textDocument/${method}`, params);
    return this;
  }

  async close(name) {
    this.#documents.delete(this.uri(name));
    await this.connection.sendNotification('textDocument/didClose', { textDocument: { uri: this.uri(name) } });
  }

  async diagnostics(name) {
    const uri = this.uri(name);
    const isCurrent = () =>
      this.#published.has(uri) && this.#published.get(uri).version === this.#documents.get(uri)?.version;
    await until(isCurrent, `the findings of ${name}`);
    return this.#published.get(uri).diagnostics;
  }

  /** Each finding as `LINE:COLUMN TEXT`, with the text that it marks. Both numbers count from 0. */
  async marks(name) {
    const document = this.#documents.get(this.uri(name));
    const markOf = ({ range }) => `${range.start.line}:${range.start.character} ${document.getText(range)}`;
    return (await this.diagnostics(name)).map(markOf);
  }

  /** For findings that come with no edit of this file. */
  async comesToMark(name, wanted) {
    let marks;
    await until(
      async () => JSON.stringify((marks = await this.marks(name))) === JSON.stringify(wanted),
      () => `${wanted}, and not ${marks}`,
    );
  }

  /** Types a text, and asks about the place of its cursor. */
  async ask(method, name, text) {
    await this.type(name, text.replace(CURSOR, ''));
    const position = this.#documents.get(this.uri(name)).positionAt(text.indexOf(CURSOR));
    const params = { textDocument: { uri: this.uri(name) }, position, range: { start: position, end: position } };
    return this.connection.sendRequest(`textDocument/${method}`, { ...params, context: { diagnostics: [] } });
  }

  applied(name, edits) {
    return TextDocument.applyEdits(this.#documents.get(this.uri(name)), edits);
  }
}

export async function openEditor(box, ...flags) {
  const editor = new Editor(box, flags);
  const capabilities = { textDocument: { hover: { contentFormat: ['markdown'] } } };
  await editor.connection.sendRequest('initialize', { processId: null, rootUri: null, capabilities });
  return editor;
}
