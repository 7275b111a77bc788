import { splitAlternatives } from '../meta/names.js';
import type { CommandSpec } from '../meta/spec.js';
import type { NameEntry, NameSource, NameSpace } from '../tree/names.js';

/** A command that is part of the program. Its spec is made only when it is used. */
export interface ProvidedCommand {
  /** The real path; the last segment may have abbreviations: `hub.ls|list`. */
  spelling: string;
  isMarker: boolean;
  load: () => CommandSpec;
}

export class BuiltinNames implements NameSource {
  readonly isBuiltin = true;

  constructor(readonly commands: readonly ProvidedCommand[]) {}

  entries(space: NameSpace, parent: string): NameEntry[] {
    const prefix = parent === '' ? '' : `${parent}.`;
    const found: NameEntry[] = [];
    if (space === 'keys') return found;
    for (const { spelling, isMarker } of this.commands) {
      if (!spelling.startsWith(prefix)) continue;
      const dot = spelling.indexOf('.', prefix.length);
      const [name = '', ...abbrs] = dot < 0 ? splitAlternatives(spelling.slice(prefix.length)) : [spelling.slice(prefix.length, dot)];
      if (dot < 0 || found.at(-1)?.name !== name) found.push({ name, abbrs, kind: dot >= 0 ? 'branch' : isMarker ? 'marker' : 'leaf', file: spelling, stamp: '' });
    }
    return found;
  }

  load({ file }: NameEntry): CommandSpec {
    return this.commands.find(({ spelling }) => spelling === file)!.load();
  }
}
