import { endsLine, readRawText, type RawText } from './encoding.js';

const COMMENTED_WORD = /^\s*(?:#+|;+|\/\/+|--|")\s*(\S+)\s/;
const FIRST_WORD = /^\s*(\w[^\s=]{2,})/;
const DIFF_CONTEXT = 3;

/** What one LINE rule wants of a file. */
export interface LineEdit {
  lines: string[];
  remove: boolean;
}

/** The part of a file in which an edit falls. */
export interface EditedPart {
  before: Buffer;
  after: Buffer;
  linesAbove: number;
}

class LineNode {
  previous: LineNode = this;
  next: LineNode = this;
  /** An earlier line with the same key. */
  twin: LineNode | undefined;

  constructor(
    public raw: string,
    readonly key: string,
  ) {}
}

/** Spaces at the end of a line do not count. */
export function lineKey(text: string): string {
  return text.trimEnd();
}

/** A text file as a linked list with an index, so that an edit takes the same time in a file of any length. */
export class TextDocument {
  private readonly text: RawText;
  /** The list is a ring, in which this stands before the first line and after the last. */
  private readonly edge = new LineNode('', '');
  private readonly byKey = new Map<string, LineNode>();
  /** By their first word, in the file's order. */
  private readonly comments = new Map<string, LineNode[]>();
  private length = 0;

  constructor(bytes: Buffer) {
    this.text = readRawText(bytes);
    for (const raw of this.text.lines) this.insertAfter(this.edge.previous, raw, lineKey(this.text.toText(raw)));
  }

  /** How many lines the edit would add or remove. Throws if the file's encoding cannot hold one. */
  countChanges({ lines, remove }: LineEdit): number {
    const keys = [...new Set(lines.map(lineKey))];
    if (remove) return keys.flatMap((key) => this.nodesOf(key)).length;
    const absent = new Set(keys.filter((key) => !this.byKey.has(key)));
    for (const line of lines) if (absent.has(lineKey(line))) this.text.fromText(line);
    return absent.size;
  }

  apply({ lines, remove }: LineEdit): this {
    if (remove) for (const line of lines) this.remove(lineKey(line));
    else this.add(lines);
    return this;
  }

  /** As `apply`, and returns enough of the file for a diff. */
  applyAndShow(edit: LineEdit): EditedPart {
    const touched = new Set(edit.lines.flatMap((line) => this.nodesOf(lineKey(line))));
    if (!edit.remove) for (const line of edit.lines) touched.add(this.commentFor(line) ?? this.edge.previous);
    touched.delete(this.edge);
    let above = this.edge.previous;
    let below: LineNode | undefined;
    let linesAbove = this.length;
    for (; touched.size > 0; above = above.previous, linesAbove--) if (touched.delete(above)) below ??= above.next;
    below ??= this.edge;
    for (let step = 0; step < DIFF_CONTEXT; step++) {
      if (below !== this.edge) below = below.next;
      if (above === this.edge) continue;
      above = above.previous;
      linesAbove--;
    }
    const show = (): Buffer => {
      const lines = this.between(above, below).map((raw) => this.text.toText(raw));
      return Buffer.from(lines.join(''));
    };
    const before = show();
    this.apply(edit);
    return { before, after: show(), linesAbove };
  }

  toBytes(): Buffer {
    return this.text.toBytes(this.between(this.edge, this.edge).join(''));
  }

  /** Each goes after its comment, and after the rule's lines that are there; else at the end. */
  private add(lines: string[]): void {
    const own = new Set(lines.map(lineKey));
    const lastPlaced = new Map<LineNode | undefined, LineNode>();
    for (const line of lines) {
      if (this.byKey.has(lineKey(line))) continue;
      const comment = this.commentFor(line);
      let place = comment ? (lastPlaced.get(comment) ?? comment) : this.edge.previous;
      while (own.has(place.next.key)) place = place.next;
      if (place !== this.edge && !endsLine(place.raw)) place.raw += this.text.ending;
      lastPlaced.set(comment, this.insertAfter(place, this.text.fromText(line) + this.text.ending, lineKey(line)));
    }
  }

  private remove(key: string): void {
    for (const node of this.nodesOf(key)) {
      node.previous.next = node.next;
      node.next.previous = node.previous;
      node.next = node;
      this.length--;
    }
    this.byKey.delete(key);
  }

  /** The last comment that starts with the line's first word. */
  private commentFor(line: string): LineNode | undefined {
    const comments = this.comments.get(FIRST_WORD.exec(line)?.[1] ?? '') ?? [];
    const isRemoved = (node: LineNode): boolean => node.next === node;
    while (comments.length > 0 && isRemoved(comments.at(-1)!)) comments.pop();
    return comments.at(-1);
  }

  private insertAfter(place: LineNode, raw: string, key: string): LineNode {
    const node = new LineNode(raw, key);
    node.previous = place;
    node.next = place.next;
    node.next.previous = node;
    place.next = node;
    node.twin = this.byKey.get(key);
    this.byKey.set(key, node);
    this.length++;
    const word = COMMENTED_WORD.exec(`${key}\n`)?.[1];
    if (word !== undefined && !this.comments.get(word)?.push(node)) this.comments.set(word, [node]);
    return node;
  }

  private nodesOf(key: string): LineNode[] {
    const nodes: LineNode[] = [];
    for (let node = this.byKey.get(key); node; node = node.twin) nodes.push(node);
    return nodes;
  }

  private between(above: LineNode, below: LineNode): string[] {
    const lines: string[] = [];
    for (let node = above.next; node !== below; node = node.next) lines.push(node.raw);
    return lines;
  }
}
