import type { Command } from '../command/command.js';
import type { CommandMask, NameEntry, NameSource, NameSpace } from '../tree/names.js';

/** A command that is part of the program. Its spec is made only when it is used. */
export interface ProvidedCommand {
  /** The real path; the last segment may have abbreviations: `hub.ls|list`. */
  spelling: string;
  isMarker: boolean;
  load: () => Command;
}

export interface Builtins {
  /** Their top-level spellings; one that ends in a dot is only a branch. */
  roots: readonly string[];
  /** Called only when a name under those roots is needed. */
  list: () => ProvidedCommand[];
  /** Names that count only for a path that nothing else has. One that is a builtin's adds spellings to it. */
  fallbacks?: () => ProvidedCommand[];
  /** Those of a program that is built on the library. */
  extra: readonly ProvidedCommand[];
  maskedBy?: CommandMask;
}

function entriesUnder(prefix: string, commands: readonly Omit<ProvidedCommand, 'load'>[]): NameEntry[] {
  return commands
    .filter(({ spelling }) => spelling.startsWith(prefix))
    .map(({ spelling, isMarker }) => {
      const [segment = '', ...deeper] = spelling.slice(prefix.length).split('.');
      const [name = '', ...abbrs] = segment.split('|');
      return {
        name,
        abbrs,
        kind: deeper.length > 0 ? 'branch' : isMarker ? 'marker' : 'leaf',
        file: spelling,
        stamp: '',
      };
    });
}

function rootEntry(root: string): NameEntry {
  const isMarker = root.endsWith('.');
  const spelling = isMarker ? root.slice(0, -1) : root;
  const names = spelling.split('|');
  return { name: names[0]!, abbrs: names.slice(1), kind: isMarker ? 'marker' : 'leaf', file: spelling, stamp: '' };
}

export class BuiltinNames implements NameSource {
  readonly isBuiltin = true;
  private listed: ProvidedCommand[] | undefined;
  private tops: Set<string | undefined> | undefined;

  constructor(
    private readonly builtins: Builtins,
    readonly maskedBy?: CommandMask,
  ) {}

  get commands(): ProvidedCommand[] {
    return (this.listed ??= [...this.builtins.list(), ...this.builtins.extra]);
  }

  get fallback(): BuiltinNames {
    return new BuiltinNames({ roots: [], list: () => [], extra: this.builtins.fallbacks?.() ?? [] });
  }

  entries(space: NameSpace, parent: string): NameEntry[] {
    const { roots, extra } = this.builtins;
    if (space === 'keys') return [];
    if (parent === '') return [...roots.map(rootEntry), ...entriesUnder('', extra)];
    const [top] = parent.split('.');
    this.tops ??= new Set(roots.map((root) => rootEntry(root).name));
    return entriesUnder(`${parent}.`, this.tops.has(top) ? this.commands : extra);
  }

  load({ file }: NameEntry): Command {
    return this.commands.find(({ spelling }) => spelling === file)!.load();
  }
}
