import { requireDuration } from '../../base/duration.js';
import { failure } from '../../base/errors.js';
import { resolveTyped } from '../../base/files.js';
import { commandHint } from '../../base/hints.js';
import type { BuiltinCall, Declaration } from '../../builtins/declare.js';
import { stepHint } from '../../flow/hints.js';
import type { PackageSite } from './site.js';
import type { PackageTask } from './task.js';

type View = typeof import('./view.js');

/** Hands `work` the view, and a task that reports through the call. */
function running(work: (call: BuiltinCall, task: PackageTask, view: View) => Promise<void>): Declaration['run'] {
  return async (call) => {
    const { packageReporter } = await import('./progress-view.js');
    const { out, stop, write, env } = call;
    const stall = env.get('sys.pkg.timeout');
    const stallMs = stall ? requireDuration(stall, 'sys.pkg.timeout') : undefined;
    // Under --json, stdout carries the result alone.
    const task: PackageTask = {
      stop,
      stallMs,
      report: packageReporter(out),
      warn: (message, at) => out.warn(message, at),
      write: (stream, data) => write(out.display.json ? 'stderr' : stream, data),
    };
    await work(call, task, await import('./view.js'));
  };
}

const words = ({ args }: BuiltinCall, name: string): string[] =>
  args
    .text(name)
    .split(/[\s,]+/)
    .filter(Boolean);
const pathIfAny = ({ args, workDir }: BuiltinCall, name: string): string | undefined =>
  args.text(name) ? resolveTyped(args.text(name), workDir) : undefined;

const siteOf = ({ packages, data }: BuiltinCall): PackageSite => ({ settings: packages, data });
const query = (): Promise<typeof import('./query.js')> => import('./query.js');
const repos = (): Promise<typeof import('./repositories.js')> => import('./repositories.js');

const changing: Declaration[] = [
  {
    path: 'pkg.install',
    help: 'install NAME, NAME@VERSION or a package file, and what it needs',
    args: ['package|name!...', 'scripts = true', 'force = false', 'pin'],
    work: true,
    run: running(async (call, task, view) => {
      const { args, out, workDir } = call;
      const [{ install }, { parseRequests }] = await Promise.all([import('./install.js'), import('./request.js')]);
      const options = {
        scripts: args.flag('scripts'),
        force: args.flag('force'),
        pin: args.text('pin') === '' ? undefined : args.flag('pin'),
        commands: call.catalog.unchecked().commands,
      };
      await view.showOutcomes(
        out,
        await install(siteOf(call), parseRequests(args.text('package'), workDir), options, task),
        'no package was named',
      );
    }),
  },
  {
    path: 'pkg.upgrade',
    help: 'fetch the indexes, and move packages to their highest versions',
    args: ['package|name...', 'scripts = true', 'force = false'],
    work: true,
    run: running(async (call, task, view) => {
      const { upgrade } = await import('./install.js');
      const options = {
        scripts: call.args.flag('scripts'),
        force: call.args.flag('force'),
        commands: call.catalog.unchecked().commands,
      };
      await view.showOutcomes(
        call.out,
        await upgrade(siteOf(call), words(call, 'package'), options, task),
        'there is nothing to upgrade',
      );
    }),
  },
  {
    path: 'pkg.uninstall',
    help: 'remove packages, and those that depend on them',
    args: ['package|name!...', 'scripts = true'],
    work: true,
    run: running(async (call, task, view) => {
      const { uninstall } = await import('./uninstall.js');
      const { outcomes, orphans } = await uninstall(
        siteOf(call),
        words(call, 'package'),
        call.args.flag('scripts'),
        task,
      );
      await view.showOutcomes(call.out, outcomes, 'no package was named');
      if (orphans.length > 0)
        call.out.tip(
          commandHint(
            `nothing needs ${orphans.join(', ')} now; to remove ${orphans.length > 1 ? 'them' : 'it'}`,
            'pkg.autoremove',
          ),
        );
    }),
  },
  {
    path: 'pkg.autoremove',
    help: 'remove the dependencies that nothing needs any more',
    args: ['scripts = true'],
    work: true,
    run: running(async (call, task, view) => {
      const { args, out } = call;
      const { autoremove } = await import('./uninstall.js');
      await view.showOutcomes(
        out,
        (await autoremove(siteOf(call), args.flag('scripts'), task)).outcomes,
        'there is nothing to remove',
      );
    }),
  },
];

const looking: Declaration[] = [
  {
    path: 'pkg.list|ls',
    help: 'list the installed packages',
    run: running(async (call, _, view) =>
      view.showInstalled(call.out, (await query()).listInstalled(call.packages.root)),
    ),
  },
  {
    path: 'pkg.search',
    help: 'find packages in the repositories and among those installed',
    args: ['words...'],
    run: running(async (call, task, view) =>
      view.showFound(call.out, await (await query()).search(siteOf(call), words(call, 'words'), task)),
    ),
  },
  {
    path: 'pkg.info',
    help: 'describe a package; one that is not installed is downloaded for that',
    args: ['package|name!'],
    run: running(async (call, task, view) => {
      const { args, out, workDir } = call;
      const { parseRequest } = await import('./request.js');
      await view.showDescribed(
        out,
        await (await query()).describe(siteOf(call), parseRequest(args.text('package'), workDir), task),
      );
    }),
  },
  {
    path: 'pkg.verify',
    help: 'compare installed files with their recorded hashes',
    args: ['package|name...'],
    run: running(async (call, _, view) => {
      const results = (await query()).verify(call.packages.root, words(call, 'package'));
      await view.showVerified(call.out, results);
      const damaged = results
        .filter(({ problems }) => problems.length > 0)
        .map(({ name, version }) => `${name}@${version}`);
      if (damaged.length > 0)
        throw failure('damaged', 'some files are not as they were installed', {
          hints: [stepHint('to put them back', 'pkg.install', ...damaged, { name: 'force', value: 'true' })],
        });
    }),
  },
];

/** Any value in the query of a repository's address may be a token, and progress and sessions show the step. */
const hideQuery: Declaration['check'] = ({ args, env }) => {
  const query = /^https?:[^?]*\?(.+)/is.exec(args.text('location'))?.[1];
  if (query) env.secrets.add(query);
};

const repositories: Declaration[] = [
  { path: 'pkg.repo', help: 'the repositories that packages come from' },
  {
    path: 'pkg.repo.add',
    help: 'add a repository: an http or https address, or a folder; with key=, it must be signed',
    args: ['location|url|path!', 'key'],
    check: hideQuery,
    run: async (call) => {
      const { args, out, workDir } = call;
      const { add } = await repos();
      const { location, addition } = await add(siteOf(call), args.text('location'), workDir, args.text('key'));
      const notes = {
        added: `added the repository ${location}`,
        'new key': `set the key of the repository ${location}`,
        unchanged: `${location} is already a repository`,
      };
      out.note(notes[addition]);
    },
  },
  {
    path: 'pkg.repo.rm|remove',
    help: 'forget a repository; what came from it stays installed',
    args: ['location|url|path!'],
    check: hideQuery,
    run: async (call) =>
      call.out.note(
        `removed the repository ${await (await repos()).remove(siteOf(call), call.args.text('location'), call.workDir)}`,
      ),
  },
  {
    path: 'pkg.repo.ls|list',
    help: 'list the repositories in the order they are searched',
    run: running(async (call, task, view) =>
      view.showRepositories(call.out, await (await repos()).describeRepositories(siteOf(call), 'none', task)),
    ),
  },
  {
    path: 'pkg.update',
    help: 'fetch the index of each repository',
    work: true,
    run: running(async (call, task, view) => {
      const { out } = call;
      const { describeRepositories, requireIndexes } = await repos();
      const states = await describeRepositories(siteOf(call), 'all', task);
      await view.showUpdate(out, states);
      requireIndexes(states);
    }),
  },
];

const authoring: Declaration[] = [
  {
    path: 'pkg.build',
    help: 'pack a folder with a MANIFEST into NAME-VERSION.tar.gz',
    args: ['dir = .', 'out = .', 'plist', 'keywords'],
    work: true,
    run: running(async (call, task, view) => {
      const { build } = await import('./build/build.js');
      const [dir = call.workDir, out = call.workDir, plist, keywords] = ['dir', 'out', 'plist', 'keywords'].map(
        (name) => pathIfAny(call, name),
      );
      await view.showBuilt(call.out, await build({ dir, out, plist, keywords }, task));
    }),
  },
  {
    path: 'pkg.publish',
    help: 'add a package file to a repository folder; sign= names an SSH key to sign it with',
    args: ['file!', 'repo!', 'sign'],
    work: true,
    run: running(async ({ args, out, workDir }, task, view) => {
      const [{ publish }, { parseLocation }] = await Promise.all([
        import('./repo/publish.js'),
        import('./repo/location.js'),
      ]);
      const [file, folder] = [resolveTyped(args.text('file'), workDir), parseLocation(args.text('repo'), workDir)];
      const keyFile = args.text('sign') ? resolveTyped(args.text('sign'), workDir) : undefined;
      await view.showPublished(out, await publish(file, folder, task, keyFile));
    }),
  },
];

export const packageCommands: Declaration[] = [
  { path: 'pkg', help: 'hubs at fixed versions, with their dependencies' },
  ...changing,
  ...looking,
  ...repositories,
  ...authoring,
];
