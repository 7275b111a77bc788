/** Stands for the default branch in a checkout's note. */
export const DEFAULT_REF = 'HEAD';

export function describeRef(ref: string): string {
  return ref === DEFAULT_REF ? 'the default branch' : ref;
}
