import { joinPath } from '../meta/names.js';
import type { MaskLine, NameSource } from './names.js';
import type { Claim, NameTree, TreeNode } from './tree.js';

export interface NameResolution<S> {
  /** The claims that could be meant by the name: one, unless it is contested or masked. */
  holders: Claim<S>[];
  /** Set if the name has no holder because of a mask. */
  maskedAt?: MaskLine;
}

function isOverlaid<S extends NameSource>({ source: { overlay } }: Claim<S>, others: Claim<S>[]): boolean {
  return (
    overlay !== undefined &&
    others.some(({ source }) => source.overlay?.group === overlay.group && source.overlay.rank > overlay.rank)
  );
}

function commandClaims<S extends NameSource>(claims: Claim<S>[]): Claim<S>[] {
  const leaves = claims.filter(({ entry }) => entry.kind === 'leaf');
  const kept = leaves.filter((claim) => !isOverlaid(claim, leaves));
  const winners = kept.length > 1 ? kept.filter(({ source }) => source.wins?.()) : [];
  return winners.length > 0 ? kept.filter((claim) => claim.source.isBuiltin || winners.includes(claim)) : kept;
}

/** Who has a name. A builtin keeps its own, and markers merge with anything. */
export function resolveName<S extends NameSource>({ path, claims }: TreeNode<S>): NameResolution<S> {
  const maskOf = (claim: Claim<S>): MaskLine | undefined => claim.source.maskedBy?.(path);
  const commands = commandClaims(claims);
  // Masking a builtin does not hand its name to a hub.
  const builtin = commands.find(({ source }) => source.isBuiltin);
  const named = commands.length > 0 ? commands : claims;
  const candidates = builtin ? [builtin] : named;
  // Another hub's command of that name must not run in its place.
  const heldBack = candidates.map(maskOf).find((mask) => mask?.error);
  if (heldBack) return { holders: [], maskedAt: heldBack };
  const visible = candidates.filter((claim) => !maskOf(claim));
  if (visible.length === 0) return { holders: [], maskedAt: candidates.map(maskOf)[0] };
  if (commands.length > 0) return { holders: visible };
  return { holders: [visible.find(({ entry }) => entry.kind === 'marker') ?? visible[0]!] };
}

/** Nothing at or below this name is for lists or completion. */
export function isHidden<S>({ claims }: TreeNode<S>): boolean {
  return claims.every(({ entry }) => entry.hidden);
}

export interface Conflict<S> {
  /** `builtin`: a hub's command has a builtin's path, and so can never be called. */
  kind: 'path' | 'abbreviation' | 'builtin';
  path: string;
  claims: Claim<S>[];
}

export function claimsToAbbreviation<S>(rivals: TreeNode<S>[], abbr: string): Claim<S>[] {
  return rivals.flatMap(({ claims }) => claims.filter(({ entry }) => entry.abbrs.includes(abbr)));
}

export function findConflicts<S extends NameSource>(tree: NameTree<S>, parent = ''): Conflict<S>[] {
  return [
    ...conflictsAmongChildren(tree, parent),
    ...tree.children(parent).flatMap(({ path }) => findConflicts(tree, path)),
  ];
}

export function conflictsAmongChildren<S extends NameSource>(tree: NameTree<S>, parent: string): Conflict<S>[] {
  const children = tree.children(parent);
  const conflicts: Conflict<S>[] = [];
  const users = new Map<string, Set<TreeNode<S>>>();
  for (const node of children) {
    const claims = commandClaims(node.claims).filter(({ source }) => !source.maskedBy?.(node.path));
    if (claims.length > 1)
      conflicts.push({
        kind: claims.some(({ source }) => source.isBuiltin) ? 'builtin' : 'path',
        path: node.path,
        claims,
      });
    for (const abbr of node.claims.flatMap(({ entry }) => entry.abbrs))
      users.set(abbr, (users.get(abbr) ?? new Set<TreeNode<S>>()).add(node));
  }
  for (const { name } of children) users.delete(name);
  for (const [abbr, rivals] of users) {
    if (rivals.size > 1)
      conflicts.push({
        kind: 'abbreviation',
        path: joinPath(parent, abbr),
        claims: claimsToAbbreviation([...rivals], abbr),
      });
  }
  return conflicts;
}
