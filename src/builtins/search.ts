// Finding commands by words and by tags.
import { refusal } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import { didYouMean } from '../base/suggest.js';
import { compareText, count } from '../base/text.js';
import { findCommands, listTree } from '../hub/browse.js';
import type { Catalog } from '../hub/catalog.js';
import { columns } from '../view/layout.js';
import { matchesFilters, showList } from './browse.js';
import type { BuiltinCall, Declaration } from './declare.js';

function find(call: BuiltinCall): Promise<void> {
  const query = [
    ...call.before.steps.flatMap(({ path, args }) => [path, ...args.map(({ value }) => value)]),
    call.args.text('words'),
  ]
    .join(' ')
    .trim();
  if (query === '')
    throw refusal('usage', 'find needs a word to look for', {
      hints: [commandHint('for example', 'find', 'backup')],
    });
  return showList(call, findCommands(call.catalog, query), `no command matches "${query}"`);
}

function tagCounts(catalog: Catalog): Map<string, number> {
  const counts = new Map<string, number>();
  for (const tag of listTree(catalog, '').flatMap(({ summary }) => summary.tags))
    counts.set(tag, (counts.get(tag) ?? 0) + 1);
  return counts;
}

export const searchCommands: Declaration[] = [
  {
    path: 'find|/',
    help: 'search names, help, tags, args and keys for all of these words',
    args: ['words...'],
    tail: 'optional',
    run: find,
  },
  {
    path: 'tags',
    help: 'the tags in use',
    run({ out, catalog }) {
      const tags = [...tagCounts(catalog)]
        .sort(([a], [b]) => compareText(a, b))
        .map(([tag, amount]) => ({ tag, commands: amount }));
      if (tags.length === 0) out.note('no command has a tag');
      return out.show(tags, () =>
        columns(
          tags.map(({ tag, commands: amount }) => [tag, count(amount, 'command')]),
          out.width,
        ),
      );
    },
  },
  {
    path: 'tag',
    help: 'the commands that have a tag, or any of several',
    args: ['tag|name!...'],
    run(call) {
      const tag = call.args.text('tag');
      const found = listTree(call.catalog, '').filter((listed) => matchesFilters(listed, call.args));
      return showList(
        call,
        found,
        [`no command has the tag "${tag}"`, ...didYouMean(tag, tagCounts(call.catalog).keys())].join('; '),
      );
    },
  },
];
