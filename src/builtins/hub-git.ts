// The hub commands that run git.
import fs from 'node:fs';
import { refusal, Reported, TicatError } from '../base/errors.js';
import { isFolder, listFolder, resolveTyped } from '../base/files.js';
import type { CheckoutStatus } from '../base/git/status.js';
import { commandHint } from '../base/hints.js';
import { installedPath } from '../base/installation.js';
import { count } from '../base/text.js';
import { stepHint } from '../flow/hints.js';
import { parseAddress } from '../hub/address.js';
import type { GitSync } from '../hub/git-hubs.js';
import type { HubRecord } from '../hub/registry.js';
import { reportError } from '../view/errors.js';
import { shortPath } from '../view/paths.js';
import type { BuiltinCall, Declaration } from './declare.js';
import { HubReport } from './hub-report.js';
import { chosenScan, defaultScan, HUB, linkHub, SCAN, shownName } from './hub.js';

const TIP = 'tip|show-tip = true';
const FORCE = 'force = false';

/** Runs git work, and fails at the end if any hub did. */
async function withGit(
  call: BuiltinCall,
  verb: string | undefined,
  work: (sync: GitSync) => Promise<unknown>,
): Promise<void> {
  const { catalog, registry } = call;
  const { GitSync } = await import('../hub/git-hubs.js');
  const report = new HubReport(catalog, registry);
  const added: string[] = [];
  let failed = false;
  const sync = new GitSync(registry, call.stop, (event) => {
    if (event.kind === 'failed') failed = true;
    else if (event.kind === 'cloned' || (verb !== undefined && (event.kind === 'kept' || event.kind === 'updated')))
      added.push(registry.rootOf(event.hub));
    report.syncEvent(call.out, event);
  });
  await work(sync).finally(() => call.out.status(''));
  report.announce(call.out, verb ?? 'cloned', added);
  if (failed) throw new Reported(1);
}

function addRepo(typed: string, call: BuiltinCall): Promise<void> {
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
}

async function init(call: BuiltinCall): Promise<void> {
  const repo = call.env.get('sys.hub.init-repo');
  if (repo) return addRepo(repo, call);
  for (const name of listFolder(installedPath('hubs'))) await linkHub('shipped', name, call);
  if (call.args.flag('tip')) call.out.tip(commandHint('to see what it offers', 'cmds.tree'));
}

async function update(call: BuiltinCall): Promise<void> {
  const { registry, syncConfigRepos } = call;
  const hubs = registry.list().filter(({ kind, enabled }) => kind === 'git' && enabled);
  let synced = 0;
  await withGit(call, undefined, async (sync) => {
    await sync.update(hubs);
    synced = await syncConfigRepos(call);
  });
  if (!call.args.flag('tip')) return;
  if (call.project?.settings.repos.length)
    call.out.tip(commandHint("this project's git hubs are pinned; to move them", 'hub.lock', 'update=true'));
  else if (hubs.length + synced === 0) call.out.tip('no hub comes from git, and linked folders are always current');
}

async function purge(hubs: HubRecord[], call: BuiltinCall): Promise<void> {
  const { catalog, registry } = call;
  const { purgeHubs } = await import('../hub/purge.js');
  await purgeHubs(registry, hubs, call.args.flag('force'), call.stop);
  catalog.close();
  call.out.note(
    ...hubs.map((hub) =>
      hub.kind === 'git'
        ? `removed ${shownName(hub, call)}`
        : `unlinked ${shownName(hub, call)}; its files are still there`,
    ),
  );
  if (hubs.length === 0) call.out.note('there was no hub to remove');
}

function purgeNamed(call: BuiltinCall): Promise<void> {
  const { registry } = call;
  const matches = registry.match(registry.list(), call.args.text('hub'), call.workDir);
  const disabled = matches.filter(({ enabled }) => !enabled);
  if (disabled.length > 0) return purge(disabled, call);
  throw refusal('conflict', `${matches.map((hub) => shownName(hub, call)).join(', ')} is in use`, {
    hints: [stepHint('turn it off first', 'hub.disable', call.args.text('hub'))],
  });
}

function purgeDisabled(call: BuiltinCall): Promise<void> {
  const disabled = call.registry.list().filter(({ enabled }) => !enabled);
  return purge(disabled, call);
}

function statusRow(
  name: string,
  { commit, branch, changedFiles, ahead, behind, isHalfMoved }: CheckoutStatus,
): string[] {
  const notes = [
    isHalfMoved && 'partly updated',
    changedFiles.length > 0 && count(changedFiles.length, 'changed file'),
    ahead > 0 && `${ahead} ahead`,
    behind > 0 && `${behind} behind`,
  ].filter(Boolean);
  return [name, `${branch ?? 'pinned'} ${commit}`, notes.join(', ') || 'clean'];
}

/** A hub that git cannot read is reported, and the others are still shown. */
async function status({ args, registry, out, stop }: BuiltinCall): Promise<void> {
  const { checkoutStatus } = await import('../base/git/status.js');
  const words = args.text('words').toLowerCase().split(/\s+/);
  const checkouts = registry
    .list()
    .map((hub) => registry.sourceOf(hub))
    .filter(
      ({ name, root }) => fs.existsSync(`${root}/.git`) && words.every((word) => name.toLowerCase().includes(word)),
    );
  if (checkouts.length === 0) out.note(args.given('words') ? 'no git hub matches' : 'no hub is a git repo');
  const hubs = [];
  const rows: string[][] = [];
  for (const { name, root } of checkouts) {
    try {
      const state = await checkoutStatus(root, { stop });
      const { commit, branch = null, changedFiles, ahead, behind } = state;
      hubs.push({ name, commit, branch, changedFiles, ahead, behind });
      rows.push(statusRow(shortPath(name, out.display), state));
    } catch (error) {
      if (!(error instanceof TicatError) || error.code !== 'git') throw error;
      reportError(out, Object.assign(error, { at: { file: root } }));
    }
  }
  await out.show(hubs, () => (rows.length > 0 ? [{ head: ['hub', 'at', 'state'], rows }] : []));
  if (hubs.length < checkouts.length) throw new Reported(1);
}

export const gitHubCommands: Declaration[] = [
  {
    path: 'hub.add',
    help: 'clone a git repo as a hub, with its sub-repos and submodules (uses the network)',
    args: ['address|git-address|addr|git!', 'branch|git-branch|b', SCAN],
    run: (call) => addRepo(call.args.text('address'), call),
  },

  {
    path: 'hub.init',
    help: 'add sys.hub.init-repo if that is set, else the hubs that ship with ticat',
    args: [TIP],
    run: init,
  },
  {
    path: 'hub.update',
    help: 'bring git hubs and synced repos up to date (uses the network)',
    args: [TIP],
    run: update,
  },
  {
    path: 'hub.purge|rm|remove',
    help: 'remove a disabled hub; a linked folder is only unlinked',
    args: [HUB, FORCE],
    run: purgeNamed,
  },
  { path: 'hub.purge.all', help: 'remove every disabled hub', args: [FORCE], run: purgeDisabled },
  {
    path: 'hub.clear',
    help: 'remove every hub that was added',
    args: [FORCE],
    run: (call) => purge(call.registry.list(), call),
  },
  { path: 'hub.status', help: 'the branch, commit and local changes of each git hub', args: ['words...'], run: status },
];
