import { args, fail, readKey, waitUntil } from '../module.mjs';

const [given, timeout] = args;
const url = given || readKey('url');
if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) fail(`"${url}" is not an http:// or https:// URL`);
const { origin, pathname } = new URL(url);

await waitUntil(origin + pathname, timeout, async (signal) => {
  const response = await fetch(url, { signal });
  await response.body?.cancel();
  if (!response.ok) throw new Error(`status ${response.status}`);
});
