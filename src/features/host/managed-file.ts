// What COPY and WEB share: a file that is to have a given content, and whose present content may be the user's own.
import { isExecutableMode, modeText, underUmask, withExecute } from './modes.js';
import type { DiskEntry } from './disk/real-files.js';
import { describeEntry } from './places.js';
import { blocked, inOrder, toChange, type RulePlan } from './plan.js';

export interface ManagedFile {
  dest: DiskEntry;
  /** Absent unless it is a file, or a link to one. */
  present?: Buffer;
  /**
   * `same`: it has the content. `known`: it has one that the source once had. `written`: it is as an update left
   * it, but may be the last copy. `licensed`: the rule's mode lets it be replaced. `foreign`: anything else.
   */
  standing: 'same' | 'known' | 'written' | 'licensed' | 'foreign';
  /** Notes that the file has the content. */
  remember?: () => void;
}

const KEEP_OR_FORCE = 'to replace it, add force to the rule (a backup is kept)';

export interface WantedMode {
  /** A new file gets it, under the umask. One that is there keeps its own, and is made executable if this is. */
  model: number;
  /** The rule's `mode=`, which stands over all that. */
  exact?: number;
}

export function planContent(file: ManagedFile, content: Buffer, mode: WantedMode, create: string): RulePlan {
  const plan = planWrite(file, content, mode, create);
  return plan.blocked ? plan : { ...plan, remember: file.remember };
}

function modeFor(dest: DiskEntry, { model, exact }: WantedMode): number {
  if (exact !== undefined) return exact;
  if (dest.kind !== 'file') return underUmask(model);
  return isExecutableMode(model) && !isExecutableMode(dest.mode) ? withExecute(dest.mode) : dest.mode;
}

function planWrite(
  { dest, present, standing }: ManagedFile,
  content: Buffer,
  wanted: WantedMode,
  create: string,
): RulePlan {
  const isFile = dest.kind === 'file';
  const mode = modeFor(dest, wanted);
  const change = {
    kind: 'write',
    path: dest.path,
    content,
    mode,
    owner: isFile ? dest.owner : undefined,
  } as const;
  const edits = [{ path: dest.path, before: present, after: content }];
  if (dest.kind === 'missing') return { ...toChange(create, change), edits };
  if (standing === 'same') {
    if (!isFile || mode === dest.mode) return inOrder();
    const isExact = wanted.exact !== undefined;
    return toChange(
      isExact ? `change its mode from ${modeText(dest.mode)} to ${modeText(mode)}` : 'make it executable',
      change,
    );
  }
  if (standing === 'known' || standing === 'written') {
    const says = isFile ? 'update it from an earlier version' : `${create}, in place of a link`;
    return { ...toChange(says, { ...change, backup: standing === 'written' }), edits };
  }
  if (standing === 'licensed')
    return { ...toChange(`replace ${describeEntry(dest)} that differs`, { ...change, backup: true }), edits };
  if (isFile) return { ...blocked('it matches no known version', KEEP_OR_FORCE), edits };
  return blocked(`${describeEntry(dest)} is in the way`, dest.kind === 'link' ? KEEP_OR_FORCE : 'move it away');
}

export function planRemoval({ dest, present, standing }: ManagedFile): RulePlan {
  if (dest.kind !== 'file') return inOrder(dest.kind === 'missing' ? '' : `${describeEntry(dest)}, left alone`);
  if (standing === 'foreign')
    return blocked('it matches no known version', 'remove it yourself, or add force to the rule (a backup is kept)');
  return {
    ...toChange('remove the file', {
      kind: 'remove',
      path: dest.path,
      backup: standing === 'licensed' || standing === 'written',
    }),
    edits: [{ path: dest.path, before: present }],
  };
}
