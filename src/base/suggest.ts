/** Edits between two words, where swapping neighbours, the commonest typo, counts as one. */
function editDistance(a: string, b: string): number {
  let twoBack: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        previous[j]! + 1,
        row[j - 1]! + 1,
        previous[j - 1]! + Number(a[i - 1] !== b[j - 1]),
        swapped ? twoBack[j - 2]! + 1 : Infinity,
      );
    }
    [twoBack, previous] = [previous, row];
  }
  return previous[b.length]!;
}

/** The known words that `typed` most likely meant: up to three, or none. */
export function closest(typed: string, known: Iterable<string>): string[] {
  const word = typed.toLowerCase();
  const allowed = Math.min(3, Math.max(1, Math.floor(word.length / 3)));
  const scored: [string, number][] = [];
  for (const candidate of new Set(known)) {
    const other = candidate.toLowerCase();
    const distance = Math.abs(other.length - word.length) > allowed ? Infinity : editDistance(word, other);
    if (distance <= allowed && distance < Math.max(word.length, other.length)) scored.push([candidate, distance]);
    else if (word.length > 2 && other.startsWith(word)) scored.push([candidate, allowed + 1]);
  }
  const best = scored.reduce((least, [, score]) => Math.min(least, score), Infinity);
  return scored
    .filter(([, score]) => score === best)
    .slice(0, 3)
    .map(([candidate]) => candidate);
}

/** A hint line that names the closest words, or no line. */
export function didYouMean(typed: string, known: Iterable<string>): string[] {
  const words = closest(typed, known);
  return words.length > 0 ? [`did you mean ${words.join(' or ')}?`] : [];
}
