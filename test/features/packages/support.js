// Packages and repositories as people make them by hand, and a file server that can misbehave.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { Header } from 'tar';
import { TicatError } from '../../../src/base/errors.ts';
import { Stop } from '../../../src/base/stop.ts';
import { build } from '../../../src/features/packages/build/build.ts';
import { install, upgrade } from '../../../src/features/packages/install.ts';
import { listInstalled } from '../../../src/features/packages/query.ts';
import { parseRequests } from '../../../src/features/packages/request.ts';
import { autoremove, uninstall } from '../../../src/features/packages/uninstall.ts';
import { sandbox } from '../../support/sandbox.js';

/** A task that keeps all that it is told. */
export function recordingTask() {
  const task = { stop: new Stop(), events: [], warnings: [], output: '' };
  task.report = (event) => task.events.push(event);
  task.warn = (message, at) => task.warnings.push(at ? `${path.basename(at.file)}:${at.line}: ${message}` : message);
  task.write = (_, data) => (task.output += data);
  return task;
}

/** The user's error that `work` throws, as `file:line: message`. */
export async function errorOf(work) {
  try {
    await (typeof work === 'function' ? work() : work);
  } catch (error) {
    if (!(error instanceof TicatError)) throw error;
    return `${error.at ? `${path.basename(error.at.file)}${error.at.line ? `:${error.at.line}` : ''}: ` : ''}${error.message}`;
  }
  return expect.fail('it did not fail');
}

/** Everything below a folder: content, link target and mode. */
export function treeOf(root, prefix = '') {
  const tree = {};
  for (const name of fs.existsSync(root) ? fs.readdirSync(path.join(root, prefix)).sort() : []) {
    const file = path.join(root, prefix, name);
    const stats = fs.lstatSync(file);
    const content = stats.isSymbolicLink()
      ? `-> ${fs.readlinkSync(file)}`
      : stats.isFile()
        ? fs.readFileSync(file, 'utf8')
        : 'folder';
    Object.assign(
      tree,
      { [prefix + name]: `${(stats.mode & 0o7777).toString(8)} ${content}` },
      stats.isDirectory() ? treeOf(root, `${prefix}${name}/`) : {},
    );
  }
  return tree;
}

/** An archive of exactly these entries, for what tar itself would not write. */
export function rawArchive(entries) {
  const blocks = entries.flatMap(({ text = '', ...fields }) => {
    const header = Buffer.alloc(512);
    const body = Buffer.from(text);
    new Header({ type: 'File', mode: 0o644, size: body.length, ...fields }).encode(header);
    return [header, body, Buffer.alloc(-body.length & 511)];
  });
  return gzipSync(Buffer.concat([...blocks, Buffer.alloc(1024)]));
}

const within = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]));

/** A sandbox with a source tree, and a repository folder that is already added. */
export class Shop {
  box = sandbox({ 'repo/.packages.gz': gzipSync('') });
  root = this.box.path('data/packages');
  site = {
    settings: { root: this.root, repos: [] },
    data: { root: this.box.data, cache: this.box.path('data/cache') },
  };
  task = recordingTask();
  #folders = 0;

  constructor() {
    this.useRepositories(this.box.path('repo'));
  }

  useRepositories(...locations) {
    this.box.write({ 'data/package-repos': locations.join('\n') });
  }

  /** Packs `name@version` with tar. It has one command, unless files are given. */
  archive(release, clauses = '', files = undefined) {
    const [name, version] = release.split('@');
    const folder = `source/${this.#folders++}`;
    const content = files ?? { [`${name}.bash`]: `echo ${release}\n`, [`${name}.bash.ticat`]: `help = ${name}\n` };
    this.box.write(
      within(folder, {
        MANIFEST: `(package ${name}) (version ${version.replaceAll('.', ' ')}) ${clauses} (code "*")`,
        ...content,
      }),
    );
    this.box.sh(`tar -C ${folder} -czf ${folder}.tar.gz .`).ok();
    return this.box.path(`${folder}.tar.gz`);
  }

  /** Builds `name@version` from a packing list; `keywords` are UCL texts by name. */
  async listed(release, plist, { files = {}, keywords = {}, clauses = '' } = {}) {
    const [name, version] = release.split('@');
    const dir = this.box.path(`source/${this.#folders++}`);
    const ucl = Object.fromEntries(
      Object.entries(keywords).map(([keyword, text]) => [`Keywords/${keyword}.ucl`, text]),
    );
    this.box.write(
      within(dir, {
        MANIFEST: `(package ${name}) (version ${version.replaceAll('.', ' ')}) ${clauses}`,
        plist,
        ...files,
        ...ucl,
      }),
    );
    return (await build({ dir, out: dir, plist: `${dir}/plist` }, this.task)).file;
  }

  /** Adds a package to a repository with no sums. */
  upload(release, clauses, files, repo = 'repo') {
    const [name, version] = release.split('@');
    const index = this.box.has(`${repo}/.packages.gz`)
      ? gunzipSync(fs.readFileSync(this.box.path(repo, '.packages.gz')))
      : '';
    const archive = fs.readFileSync(this.archive(release, clauses, files));
    this.box.write({
      [`${repo}/${name}-${version}.tar.gz`]: archive,
      [`${repo}/.packages.gz`]: gzipSync(`${index}(${name} ${version.replaceAll('.', ' ')})\n`),
    });
    return this;
  }

  writeSums() {
    const line = (name) =>
      `${createHash('sha256')
        .update(fs.readFileSync(this.box.path('repo', name)))
        .digest('hex')}  ${name}\n`;
    this.box.write({
      'repo/SHA256SUMS': fs
        .readdirSync(this.box.path('repo'))
        .filter((name) => name.endsWith('.tar.gz'))
        .map(line)
        .join(''),
    });
  }

  install(text, options = {}) {
    return install(
      this.site,
      parseRequests(text, this.box.dir),
      { scripts: true, force: false, ...options },
      this.task,
    );
  }

  upgrade(...names) {
    return upgrade(this.site, names, { scripts: true, force: false }, this.task);
  }

  uninstall(name, scripts = true) {
    return uninstall(this.site, [name], scripts, this.task);
  }

  autoremove() {
    return autoremove(this.site, true, this.task);
  }

  installed() {
    return listInstalled(this.root).map(({ name, version }) => `${name}@${version}`);
  }

  /** The paths in the source tree, apart from the records. */
  files() {
    return Object.keys(treeOf(this.root)).filter((file) => !file.startsWith('.meta'));
  }

  read(file) {
    return fs.readFileSync(path.join(this.root, file), 'utf8');
  }

  write(files) {
    this.box.write(within(this.root, files));
  }

  /** The error of `work`, once it is shown that the source tree is as it was. */
  async refused(work) {
    fs.mkdirSync(path.join(this.root, '.meta'), { recursive: true });
    const before = treeOf(this.root);
    const error = await errorOf(work);
    expect(treeOf(this.root)).to.deep.equal(before);
    return error;
  }
}

/** Serves the sandbox's `repo/` on loopback. `intercept` may answer a request itself, and then returns true. */
export async function serve(box, intercept = () => false) {
  const requests = [];
  const server = http.createServer((request, response) => {
    const name = decodeURIComponent(path.basename(request.url.split('?')[0]));
    const bytes = box.has(`repo/${name}`) ? fs.readFileSync(box.path('repo', name)) : undefined;
    requests.push(request.url);
    if (!intercept({ request, response, name, bytes }))
      response.writeHead(bytes ? 200 : 404, { 'content-length': bytes?.length ?? 0 }).end(bytes);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  box.cleanups.push(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}
