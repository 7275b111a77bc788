import { parentId } from '../plan/step-ids.js';

/** What is kept for a step, or else for the nearest step around it. */
export function nearest<T>(byId: ReadonlyMap<string, T>, id: string): T | undefined {
  for (let at = id; at !== '' && byId.size > 0; at = parentId(at)) {
    const found = byId.get(at);
    if (found !== undefined) return found;
  }
  return undefined;
}
