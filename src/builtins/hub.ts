import fs from 'node:fs';
import { refusal, Reported } from '../base/errors.js';
import { isFolder, listFolder, resolveTyped } from '../base/files.js';
import { commandHint } from '../base/hints.js';
import { installedPath } from '../base/installation.js';
import { count } from '../base/text.js';
import type { Args } from '../command/builtin.js';
import type { Env } from '../env/env.js';
import { stepHint } from '../flow/hints.js';
import { parseAddress } from '../hub/address.js';
import type { Catalog } from '../hub/catalog.js';
import { GitSync, readHubFile } from '../hub/git-hubs.js';
import { checkoutStatus } from '../hub/git.js';
import { purgeHubs } from '../hub/purge.js';
import type { HubRecord, Registry } from '../hub/registry.js';
import { existingFolder, type ScanMode } from '../hub/source.js';
import { shortPath } from '../view/paths.js';
import type { BuiltinCall, Declaration } from './declare.js';
import { HubReport } from './hub-report.js';

export const SCAN = 'scan = (enum: marked|all)';
const HUB = 'hub|find-str|s!';
const FORCE = 'force = false';

export function chosenScan(args: Args): ScanMode | undefined {
  return (args.text('scan') || undefined) as ScanMode | undefined;
}

export function defaultScan(env: Env): ScanMode {
  const scan = env.get('sys.hub.scan');
  if (scan === 'marked' || scan === 'all') return scan;
  throw refusal('bad-value', `sys.hub.scan cannot be "${scan}"`, {
    hints: [commandHint('set it to marked or all', '{sys.hub.scan=all}', 'env.save')],
  });
}

/** `syncConfigRepos` is for the repos of the configuration; it returns how many there were. */
export function hubCommands(
  registry: Registry,
  catalog: Catalog,
  syncConfigRepos: (call: BuiltinCall) => Promise<number>,
): Declaration[] {
  const report = new HubReport(catalog, registry);
  const nameOf = (hub: HubRecord, { out }: BuiltinCall): string => shortPath(registry.sourceOf(hub).name, out.display);

  const list = ({ args, out }: BuiltinCall): Promise<void> => report.list(out, args.text('words'));

  const link = async (kind: 'local' | 'shipped', folder: string, { args, env, out }: BuiltinCall): Promise<void> => {
    const known = registry.list().find((record) => record.folder === folder);
    const hub: HubRecord = { kind, folder, scan: chosenScan(args) ?? known?.scan ?? defaultScan(env), enabled: true };
    await registry.put(hub);
    report.announce(out, 'added', [registry.rootOf(hub)]);
    for (const { address } of readHubFile(registry.rootOf(hub)).repos)
      out.tip(stepHint('it lists a sub-repo; to clone that too', 'hub.add', address));
  };

  /** Runs git work, and fails at the end if any hub did. */
  const withGit = async (
    call: BuiltinCall,
    verb: string | undefined,
    work: (sync: GitSync) => Promise<unknown>,
  ): Promise<void> => {
    const added: string[] = [];
    let failed = false;
    const sync = new GitSync(registry, call.stop, (event) => {
      if (event.kind === 'failed') failed = true;
      else if (event.kind === 'cloned' || (verb !== undefined && event.kind !== 'starting'))
        added.push(registry.rootOf(event.hub));
      report.syncEvent(call.out, event);
    });
    await work(sync).finally(() => call.out.status(''));
    report.announce(call.out, verb ?? 'cloned', added);
    if (failed) throw new Reported(1);
  };

  const addRepo = (typed: string, call: BuiltinCall): Promise<void> => {
    const { args, env, workDir } = call;
    if (isFolder(resolveTyped(typed, workDir))) {
      throw refusal('usage', `${typed} is a folder on this machine`, {
        hints: [
          stepHint('to use it where it is', 'hub.add.local', { name: 'path', value: typed }),
          ...(fs.existsSync(`${resolveTyped(typed, workDir)}/.git`)
            ? [stepHint('to clone it', 'hub.add', `file://${resolveTyped(typed, workDir)}`)]
            : []),
        ],
      });
    }
    return withGit(call, 'added', (sync) =>
      sync.add(parseAddress(typed, args.text('branch')), chosenScan(args), defaultScan(env)),
    );
  };

  const switchHubs =
    (enabled: boolean) =>
    async (call: BuiltinCall): Promise<void> => {
      const hubs = await registry.edit((records) =>
        registry.match(records, call.args.text('hub'), call.workDir).map((hub) => Object.assign(hub, { enabled })),
      );
      if (enabled)
        return report.announce(
          call.out,
          'enabled',
          hubs.map((hub) => registry.rootOf(hub)),
        );
      catalog.close();
      call.out.note(...hubs.map((hub) => `disabled ${nameOf(hub, call)}`));
    };

  const purge = async (hubs: HubRecord[], call: BuiltinCall): Promise<void> => {
    await purgeHubs(registry, hubs, call.args.flag('force'), call.stop);
    catalog.close();
    call.out.note(
      ...hubs.map((hub) =>
        hub.kind === 'git'
          ? `removed ${nameOf(hub, call)}`
          : `unlinked ${nameOf(hub, call)}; its files are still there`,
      ),
    );
    if (hubs.length === 0) call.out.note('there was no hub to remove');
  };

  const status = async (call: BuiltinCall): Promise<void> => {
    const hubs = [];
    for (const hub of registry.list().filter((record) => fs.existsSync(`${registry.rootOf(record)}/.git`))) {
      const { commit, branch, changedFiles, ahead, behind } = await checkoutStatus(registry.rootOf(hub), call.stop);
      hubs.push({ name: registry.sourceOf(hub).name, commit, branch: branch ?? null, changedFiles, ahead, behind });
    }
    if (hubs.length === 0) call.out.note('no hub is a git repo');
    const rows = hubs.map(({ name, commit, branch, changedFiles, ahead, behind }) => {
      const notes = [
        changedFiles.length > 0 && count(changedFiles.length, 'changed file'),
        ahead > 0 && `${ahead} ahead`,
        behind > 0 && `${behind} behind`,
      ].filter(Boolean);
      return [shortPath(name, call.out.display), `${branch ?? 'pinned'} ${commit}`, notes.join(', ') || 'clean'];
    });
    return call.out.show(hubs, () => (rows.length > 0 ? [{ head: ['hub', 'at', 'state'], rows }] : []));
  };

  return [
    { path: 'hub|h', help: 'where commands come from; by itself, lists the hubs', args: ['words...'], run: list },
    { path: 'hub.ls|list', help: 'the hubs, with any conflicts', args: ['words...'], run: list },
    {
      path: 'hub.add',
      help: 'clone a git repo as a hub, with its sub-repos and submodules (uses the network)',
      args: ['address|git-address|addr|git!', 'branch|git-branch|b', SCAN],
      run: (call) => addRepo(call.args.text('address'), call),
    },
    {
      path: 'hub.add.local',
      help: 'use a folder as a hub, where it is',
      args: ['path|p!', SCAN],
      run: (call) => link('local', existingFolder(call.args.text('path'), call.workDir), call),
    },
    {
      path: 'hub.add.pwd',
      help: 'use the working folder as a hub',
      args: [SCAN],
      run: (call) => link('local', existingFolder('.', call.workDir), call),
    },
    {
      path: 'hub.init',
      help: 'add sys.hub.init-repo if that is set, else the hubs that ship with ticat',
      async run(call) {
        const repo = call.env.get('sys.hub.init-repo');
        if (repo) return addRepo(repo, call);
        for (const name of listFolder(installedPath('hubs'))) await link('shipped', name, call);
        call.out.tip(commandHint('to see what it offers', 'cmds.tree'));
      },
    },
    {
      path: 'hub.update',
      help: 'bring git hubs and synced repos up to date (uses the network)',
      args: ['tip|show-tip = true'],
      async run(call) {
        const hubs = registry.list().filter(({ kind, enabled }) => kind === 'git' && enabled);
        let synced = 0;
        await withGit(call, undefined, async (sync) => {
          await sync.update(hubs);
          synced = await syncConfigRepos(call);
        });
        if (hubs.length + synced === 0 && call.args.flag('tip'))
          call.out.tip('no hub comes from git, and linked folders are always current');
      },
    },
    { path: 'hub.enable', help: 'turn hubs on again', args: [HUB], run: switchHubs(true) },
    {
      path: 'hub.disable',
      help: 'turn off the hubs whose address or path has this text',
      args: [HUB],
      run: switchHubs(false),
    },
    {
      path: 'hub.purge|rm|remove',
      help: 'remove a disabled hub; a linked folder is only unlinked',
      args: [HUB, FORCE],
      run(call) {
        const matches = registry.match(registry.list(), call.args.text('hub'), call.workDir);
        const disabled = matches.filter(({ enabled }) => !enabled);
        if (disabled.length > 0) return purge(disabled, call);
        throw refusal('conflict', `${matches.map((hub) => nameOf(hub, call)).join(', ')} is in use`, {
          hints: [stepHint('turn it off first', 'hub.disable', call.args.text('hub'))],
        });
      },
    },
    {
      path: 'hub.purge.all',
      help: 'remove every disabled hub',
      args: [FORCE],
      run: (call) =>
        purge(
          registry.list().filter(({ enabled }) => !enabled),
          call,
        ),
    },
    {
      path: 'hub.clear',
      help: 'remove every hub that was added',
      args: [FORCE],
      run: (call) => purge(registry.list(), call),
    },
    { path: 'hub.status', help: 'the branch, commit and local changes of each git hub', run: status },
  ];
}
