// A step's id is its place in the run, with a dot before each level: `2.0.1`. Some levels have names.

/** `name` tells it from the others of its graph. */
export const needId = (rootId: string, name: string): string => `${rootId}.+${name}`;

export const targetRunId = (stepId: string, label: string): string => `${stepId}.@${label}`;

export const cleanupId = (stepId: string): string => `${stepId}.defer`;

export function parentId(id: string): string {
  return id.slice(0, Math.max(0, id.lastIndexOf('.')));
}

export const isNeedId = (id: string): boolean => /\.\+[^.]*$/.test(id);

export const isTargetRunId = (id: string): boolean => /\.@[^.]*$/.test(id);

/** It is the step, or one of the step's flow. The step's own needs are shared, and so are no part of it. */
export function isPartOf(id: string, stepId: string): boolean {
  return id === stepId || (id.startsWith(`${stepId}.`) && !id.startsWith(`${stepId}.+`));
}

/** It is at or below a place that goes by a name, so it may be dropped without moving any other step. */
export const isInNamedPlace = (id: string): boolean => /\.[+@]/.test(id);

/** Hooks and deferred flows run in every attempt. */
export const isCleanupId = (id: string): boolean => /^hook|\.defer\./.test(id);
