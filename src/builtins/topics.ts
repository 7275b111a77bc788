import { listShipped } from '../runtime/shipped.js';

/** The names of the manual's pages. */
export function allTopics(): string[] {
  return listShipped('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => name.slice(0, -'.md'.length));
}
