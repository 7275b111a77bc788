import type { FileChange, LinePlan } from '../plan.js';
import type { RuleOutcome } from '../report.js';
import { lineKey, type TextDocument } from './document.js';

export interface UnsavedFile {
  /** The first rule's, which has the file's own mode and owner. */
  change: FileChange & { kind: 'write' };
  document: TextDocument;
  /** The rules that are met only once it is saved. */
  outcomes: RuleOutcome[];
  keys: Set<string>;
}

/** In an update, LINE rules that follow one another write each file once. */
export class LineBatch {
  private readonly files = new Map<string, UnsavedFile>();

  add({ path, document, edit, change }: LinePlan, outcome: RuleOutcome): void {
    const keys = edit.lines.map(lineKey);
    if (change && !this.files.has(path)) this.files.set(path, { change, document, outcomes: [], keys: new Set() });
    const file = this.files.get(path);
    if (!file) return;
    file.document = document;
    if (change) for (const key of keys) file.keys.add(key);
    if (keys.some((key) => file.keys.has(key))) file.outcomes.push(outcome);
  }

  take(): UnsavedFile[] {
    const files = [...this.files.values()];
    this.files.clear();
    return files;
  }
}
