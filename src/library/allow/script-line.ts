/** The parts of a script's own ticat line that an untrusted caller's values have brought. */
export interface ScriptLine {
  flags: string[];
  /** Of steps, as they are written. */
  paths: ReadonlySet<string>;
  /** Of blocks: those whose name the caller has given, and those whose name or value. */
  keys: ReadonlySet<string>;
  filledKeys: ReadonlySet<string>;
  /** The names and values of args, and the values of options. */
  texts: string[];
  /** The values as the caller gave them. */
  values: readonly string[];
  /** They were too long to hand over, so all of the line counts as the caller's. */
  isOverLimit: boolean;
}
