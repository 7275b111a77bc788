// When the open files are checked: at once after an edit, from memory; and in full, with the disk, when typing pauses.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Diagnostic, PublishDiagnosticsParams } from 'vscode-languageserver/node';
import { asTicatError } from '../../base/errors.js';
import { fromError } from '../../features/authoring/finding.js';
import { placeFindings, type PlacedFinding } from './diagnostics.js';
import { findingsOf, type Pass } from './findings.js';
import type { OpenFile } from './open-file.js';
import type { Overlay } from './overlay.js';

const PAUSE_MS = 400;

export class Checker {
  /** Goes up with every change. */
  private edits = 0;
  private readonly published = new Map<string, { own: OpenFile; text: string }>();
  private timer: NodeJS.Timeout | undefined;
  /** The pass that is under way, or about to start. */
  private work: Promise<void> = Promise.resolve();

  constructor(
    private readonly overlay: Overlay,
    private readonly publish: (params: PublishDiagnosticsParams) => void,
  ) {}

  edited(): void {
    this.overlay.distrustSmallHubs();
    this.schedule(true);
  }

  /** A file was opened, saved or closed, or has changed on disk. */
  diskChanged(): void {
    this.overlay.distrustDisk();
    this.schedule(false);
  }

  closed(uri: string): void {
    this.published.delete(uri);
    this.publish({ uri, diagnostics: [] });
    this.diskChanged();
  }

  /** Lets the pass that is under way publish its findings, and starts no other. */
  async finish(): Promise<void> {
    await this.work;
    this.cancel();
  }

  cancel(): void {
    this.edits++;
    clearTimeout(this.timer);
  }

  async check(own: OpenFile, pass: Pass): Promise<PlacedFinding[]> {
    try {
      return placeFindings(await findingsOf(await this.overlay.viewOf(own), pass), own);
    } catch (error) {
      // To show nothing would say that the file is fine.
      const finding = fromError(asTicatError(error), { file: own.file });
      return placeFindings([{ ...finding, message: `this file could not be checked: ${finding.message}` }], own);
    }
  }

  private schedule(isQuick: boolean): void {
    this.cancel();
    const { edits } = this;
    const pass = { isQuick, isOutdated: () => edits !== this.edits };
    // Edits that have arrived together are taken in first.
    this.work = new Promise((resolve) => setTimeout(resolve)).then(async () => {
      await this.checkAll(pass);
      if (isQuick && !pass.isOutdated()) this.timer = setTimeout(() => this.diskChanged(), PAUSE_MS);
    });
  }

  private async checkAll(pass: Pass): Promise<void> {
    const isNew = (own: OpenFile): number => Number(this.published.get(own.uri)?.own !== own);
    for (const own of [...this.overlay.files.values()].sort((a, b) => isNew(b) - isNew(a))) {
      if (pass.isOutdated()) return;
      const findings = await this.check(own, pass);
      if (pass.isOutdated()) return;
      this.publishIfNew(
        own,
        findings.map(({ diagnostic }) => diagnostic),
      );
      await nextTurn();
    }
  }

  private publishIfNew(own: OpenFile, diagnostics: Diagnostic[]): void {
    const { uri, version } = own;
    const text = JSON.stringify(diagnostics);
    const last = this.published.get(uri);
    if (last?.own === own && last.text === text) return;
    this.published.set(uri, { own, text });
    this.publish({ uri, version, diagnostics });
  }
}
