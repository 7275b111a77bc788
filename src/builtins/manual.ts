// `help topic=NAME`: the pages of docs/.
import { refusal } from '../base/errors.js';
import { commandHint, type Hint } from '../base/hints.js';
import { didYouMean } from '../base/suggest.js';
import { splitLines } from '../base/text.js';
import { readShipped } from '../runtime/shipped.js';
import { columns } from '../view/layout.js';
import { markdownLines } from '../view/markdown.js';
import { bold } from '../view/style.js';
import type { BuiltinCall } from './declare.js';
import { allTopics } from './topics.js';

const pageOf = (topic: string): string => readShipped(`docs/${topic}.md`);
const titleOf = (page: string): string => /^# (.*)/m.exec(page)?.[1] ?? '';

function listTopics({ out }: BuiltinCall): Promise<void> {
  const pages = allTopics().map((topic) => ({ topic, title: titleOf(pageOf(topic)) }));
  return out.show(pages, () =>
    columns(
      pages.map(({ topic, title }) => [bold(topic), title]),
      out.width,
    ),
  );
}

/** By its name, as a link in another page has it too, or by a start that no other name has. */
function findTopic(typed: string): string {
  const name = typed
    .trim()
    .toLowerCase()
    .replace(/^docs\/|\.md(#.*)?$/g, '')
    .replace(/[\s_]+/g, '-');
  const topics = allTopics();
  const fitting = topics.includes(name) ? [name] : topics.filter((topic) => topic.startsWith(name));
  if (fitting.length === 1) return fitting[0]!;
  const near = fitting.length > 0 ? [`it may be: ${fitting.join(', ')}`] : didYouMean(name, topics);
  throw refusal('not-found', `the manual has no page "${typed}"`, {
    hints: [...near, commandHint('list the pages', 'help', 'topic=')],
  });
}

/** For `help NAME`, where NAME is no command. */
export function topicHints(name: string): Hint[] {
  return allTopics().includes(name) ? [commandHint('for that page of the manual', 'help', `topic=${name}`)] : [];
}

export function showTopic(call: BuiltinCall): Promise<void> {
  const { args, out } = call;
  if (args.text('path') !== '')
    throw refusal('usage', 'help shows a command or a topic, not both', { hints: ['leave one of them out'] });
  if (args.text('topic').trim() === '') return listTopics(call);
  const topic = findTopic(args.text('topic'));
  const text = pageOf(topic);
  const lines = splitLines(text.trimEnd());
  return out.show({ topic, title: titleOf(text), text }, () =>
    out.display.terminal.stdout ? markdownLines(lines, out.width) : lines,
  );
}
