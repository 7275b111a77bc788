// `[run/]` blocks. They hold another language, so no line in them is read as part of the meta file.

const RUN_MARK = /^\s*\[\s*(?:run\s*\/|(\/)\s*run)\s*\]\s*$/i;

/** The index of each `[run/]` line, with that of its `[/run]`; undefined if another `[run/]` or the end comes first. */
export function rawBlocks(lines: readonly string[]): Map<number, number | undefined> {
  const blocks = new Map<number, number | undefined>();
  let open: number | undefined;
  lines.forEach((line, index) => {
    const mark = line.includes('/') ? RUN_MARK.exec(line) : null;
    if (!mark) return;
    const isEnd = mark[1] !== undefined;
    if (!isEnd) blocks.set(index, undefined);
    else if (open !== undefined) blocks.set(open, index);
    open = isEnd ? undefined : index;
  });
  return blocks;
}

/** For each line, whether it lies between `[run/]` and `[/run]`. Whoever splits a file into commands skips those. */
export function rawLines(lines: readonly string[]): boolean[] {
  const isRaw = lines.map(() => false);
  for (const [start, end = start] of rawBlocks(lines)) isRaw.fill(true, start + 1, end);
  return isRaw;
}
