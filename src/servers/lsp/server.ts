// `api.lsp`: the protocol's messages, each handed to the part that answers it.
import * as lsp from 'vscode-languageserver/node';
import { TextDocument } from 'vscode-languageserver-textdocument';
import type { Setup, Workspace } from '../../app/workspace.js';
import { failure } from '../../base/errors.js';
import type { OutputCall } from '../../builtins/services.js';
import { Checker } from './checker.js';
import { completionAt } from './completion.js';
import { END_OF_INPUT, FrameReader, FrameWriter } from './framing.js';
import { definitionsAt, hoverAt } from './navigation.js';
import { OpenFile, pathOf } from './open-file.js';
import { Overlay, type FileView } from './overlay.js';
import { hasChanges, hasDocument, hasPosition, hasRange, hasText, requireParams } from './params.js';
import { quickFixes } from './quick-fixes.js';

const CAPABILITIES: lsp.ServerCapabilities = {
  textDocumentSync: { openClose: true, change: lsp.TextDocumentSyncKind.Incremental, save: { includeText: false } },
  completionProvider: { triggerCharacters: ['.', '[', '{', '%', '=', '$'] },
  hoverProvider: true,
  definitionProvider: true,
  codeActionProvider: { codeActionKinds: [lsp.CodeActionKind.QuickFix] },
};

type Guard = (params: unknown) => boolean;

/** The line and the column of a request, with its view. */
function at({ position }: lsp.TextDocumentPositionParams, view: FileView): [number, number, FileView] {
  return [position.line, view.own.columnOf(position.line, position.character), view];
}

class LanguageServer {
  state: 'new' | 'running' | 'shut down' = 'new';
  readonly checker: Checker;
  /** The requests that are being answered. */
  private readonly answers = new Set<Promise<unknown>>();
  private readonly documents = new Map<string, TextDocument>();
  private readonly overlay: Overlay;
  private client: lsp.ClientCapabilities | undefined;

  constructor(
    private readonly connection: lsp.ProtocolConnection,
    private readonly setup: Setup,
  ) {
    this.overlay = new Overlay(setup);
    this.checker = new Checker(
      this.overlay,
      (params) => void connection.sendNotification(lsp.PublishDiagnosticsNotification.type, params),
    );
    this.handleLifecycle();
    this.handleEdits();
    this.handleQuestions();
  }

  /** Answers all that has been asked. */
  async finish(): Promise<void> {
    await Promise.allSettled([...this.answers, this.checker.finish()]);
    await new Promise(setImmediate);
  }

  private handleLifecycle(): void {
    this.connection.onRequest(lsp.InitializeRequest.type, (params): lsp.InitializeResult => {
      if (this.state !== 'new')
        throw new lsp.ResponseError(lsp.ErrorCodes.InvalidRequest, 'the server is initialized already');
      requireParams(params, (each) => each instanceof Object, 'initialize');
      this.state = 'running';
      this.client = params.capabilities;
      return { capabilities: CAPABILITIES, serverInfo: { name: 'ticat', version: this.setup.terminal.screen.version } };
    });
    this.connection.onNotification(lsp.InitializedNotification.type, () => this.watchFiles());
    this.connection.onRequest(lsp.ShutdownRequest.type, async () => {
      this.requireRunning();
      this.state = 'shut down';
      await this.checker.finish();
    });
  }

  private watchFiles(): void {
    if (!this.client?.workspace?.didChangeWatchedFiles?.dynamicRegistration) return;
    const { method } = lsp.DidChangeWatchedFilesNotification;
    const watchers = ['**/*.ticat', '**/*.tiflow', '**/[Tt]icatfile', '**/Ticatfile.lock'].map((globPattern) => ({
      globPattern,
    }));
    const registrations = [{ id: method, method, registerOptions: { watchers } }];
    // If the editor refuses, changes on disk show at the next edit.
    this.connection.sendRequest(lsp.RegistrationRequest.type, { registrations }).catch(() => undefined);
  }

  private handleEdits(): void {
    this.on(
      lsp.DidOpenTextDocumentNotification.type,
      hasText,
      ({ textDocument: { uri, languageId, version, text } }) => {
        if (this.keep(TextDocument.create(uri, languageId, version, text))) this.checker.diskChanged();
      },
    );
    this.on(
      lsp.DidChangeTextDocumentNotification.type,
      hasChanges,
      ({ textDocument: { uri, version }, contentChanges }) => {
        const document = this.documents.get(uri);
        if (document && this.keep(TextDocument.update(document, contentChanges, version))) this.checker.edited();
      },
    );
    this.on(lsp.DidCloseTextDocumentNotification.type, hasDocument, ({ textDocument: { uri } }) => {
      this.documents.delete(uri);
      if (this.overlay.files.delete(uri)) this.checker.closed(uri);
    });
    this.on(lsp.DidSaveTextDocumentNotification.type, hasDocument, () => this.checker.diskChanged());
    this.on(
      lsp.DidChangeWatchedFilesNotification.type,
      () => true,
      () => this.checker.diskChanged(),
    );
  }

  /** False for a file that is not ticat's. */
  private keep(document: TextDocument): boolean {
    const file = pathOf(document.uri);
    if (file === undefined) return false;
    this.documents.set(document.uri, document);
    this.overlay.files.set(document.uri, new OpenFile(document, file));
    return true;
  }

  private handleQuestions(): void {
    this.answer(lsp.CompletionRequest.type, hasPosition, (params, view) => completionAt(...at(params, view)));
    this.answer(lsp.HoverRequest.type, hasPosition, (params, view) => {
      const formats = this.client?.textDocument?.hover?.contentFormat;
      return hoverAt(...at(params, view), formats?.includes('markdown') ? 'markdown' : 'plaintext');
    });
    this.answer(lsp.DefinitionRequest.type, hasPosition, (params, view) =>
      definitionsAt(...at(params, view), [...this.overlay.files.values()]),
    );
    this.answer(lsp.CodeActionRequest.type, hasRange, async ({ range, context }, view) => {
      if (context?.only && !context.only.includes(lsp.CodeActionKind.QuickFix)) return [];
      return quickFixes(await this.checker.check(view.own, { isQuick: true, isOutdated: () => false }), range, view);
    });
  }

  private requireRunning(): void {
    if (this.state === 'new') throw new lsp.ResponseError(lsp.ErrorCodes.ServerNotInitialized, 'send initialize first');
    if (this.state === 'shut down')
      throw new lsp.ResponseError(lsp.ErrorCodes.InvalidRequest, 'the server is shut down');
  }

  /** A notification has no answer, so what is wrong with one goes to the editor's log. */
  private on<P, O>(type: lsp.ProtocolNotificationType<P, O>, isValid: Guard, handle: (params: P) => void): void {
    this.connection.onNotification(type.method, (params: P) => {
      if (this.state !== 'running') return;
      requireParams(params, isValid, type.method);
      handle(params);
    });
  }

  private answer<P extends { textDocument: lsp.TextDocumentIdentifier }, R, Partial, O>(
    type: lsp.ProtocolRequestType<P, R | null, Partial, void, O>,
    isValid: Guard,
    respond: (params: P, view: FileView) => R | null | Promise<R | null>,
  ): void {
    this.connection.onRequest<unknown, void>(type.method, (params: P) => {
      this.requireRunning();
      requireParams(params, isValid, type.method);
      const own = this.overlay.files.get(params.textDocument.uri);
      if (!own) return null;
      this.overlay.distrustSmallHubs();
      const answer = this.overlay.viewOf(own, true).then((view) => respond(params, view));
      this.answers.add(answer);
      return answer.finally(() => this.answers.delete(answer));
    });
  }
}

export async function serveLsp({ setup }: Workspace, { stop }: OutputCall): Promise<void> {
  const writer = new FrameWriter((text) => setup.terminal.write('stdout', text));
  const log = (message: string): void => setup.terminal.write('stderr', `${message}\n`);
  const logger = { error: log, warn: log, info: log, log };
  const connection = lsp.createProtocolConnection(new FrameReader(process.stdin, writer), writer, logger);
  const server = new LanguageServer(connection, setup);
  const ending = await new Promise<'exit' | 'end of input' | 'stop'>((resolve) => {
    connection.onNotification(lsp.ExitNotification.type, () => resolve('exit'));
    connection.onNotification(END_OF_INPUT, () => resolve('end of input'));
    stop.onRequest(() => resolve('stop'));
    connection.listen();
  });
  if (ending !== 'stop') await server.finish();
  server.checker.cancel();
  connection.dispose();
  process.stdin.destroy();
  stop.throwIfRequested();
  if (ending === 'exit' && server.state !== 'shut down')
    throw failure('usage', 'the editor sent exit with no shutdown before it');
}
