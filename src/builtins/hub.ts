import { refusal } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import type { Args } from '../command/builtin.js';
import type { Env } from '../env/env.js';
import { stepHint } from '../flow/hints.js';
import { readHubFile } from '../hub/hub-file.js';
import type { HubRecord } from '../hub/registry.js';
import { existingFolder, type ScanMode } from '../hub/source.js';
import { reportError } from '../view/errors.js';
import { shortPath } from '../view/paths.js';
import type { BuiltinCall, Declaration } from './declare.js';
import { HubReport } from './hub-report.js';

export const SCAN = 'scan = (enum: marked|all)';
export const HUB = 'hub|find-str|s!';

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

export function shownName(hub: HubRecord, { registry, out }: BuiltinCall): string {
  return shortPath(registry.sourceOf(hub).name, out.display);
}

function list({ args, out, catalog, registry, project }: BuiltinCall): Promise<void> {
  if (project?.fault) reportError(out, project.fault, { isWarning: true });
  return new HubReport(catalog, registry).list(out, args.text('words'));
}

/** Adds a folder as a hub, where it is. */
export async function linkHub(kind: 'local' | 'shipped', folder: string, call: BuiltinCall): Promise<void> {
  const { args, env, out, catalog, registry } = call;
  const known = registry.list().find((record) => record.folder === folder);
  const hub: HubRecord = { kind, folder, scan: chosenScan(args) ?? known?.scan ?? defaultScan(env), enabled: true };
  await registry.put(hub);
  new HubReport(catalog, registry).announce(out, 'added', [registry.rootOf(hub)]);
  for (const { address } of readHubFile(registry.rootOf(hub)).repos)
    out.tip(stepHint('it lists a sub-repo; to clone that too', 'hub.add', address));
}

async function switchHubs(enabled: boolean, call: BuiltinCall): Promise<void> {
  const { args, out, workDir, catalog, registry } = call;
  const hubs = await registry.edit((records) =>
    registry.match(records, args.text('hub'), workDir).map((hub) => Object.assign(hub, { enabled })),
  );
  const roots = hubs.map((hub) => registry.rootOf(hub));
  if (enabled) return new HubReport(catalog, registry).announce(out, 'enabled', roots);
  catalog.close();
  out.note(...hubs.map((hub) => `disabled ${shownName(hub, call)}`));
}

export const hubCommands: Declaration[] = [
  { path: 'hub|h', help: 'where commands come from; by itself, lists the hubs', args: ['words...'], run: list },
  { path: 'hub.ls|list', help: 'the hubs, with any conflicts', args: ['words...'], run: list },
  {
    path: 'hub.add.local',
    help: 'use a folder as a hub, where it is',
    args: ['path|p!', SCAN],
    run: (call) => linkHub('local', existingFolder(call.args.text('path'), call.workDir), call),
  },
  {
    path: 'hub.add.pwd',
    help: 'use the working folder as a hub',
    args: [SCAN],
    run: (call) => linkHub('local', existingFolder('.', call.workDir), call),
  },
  { path: 'hub.enable', help: 'turn hubs on again', args: [HUB], run: (call) => switchHubs(true, call) },
  {
    path: 'hub.disable',
    help: 'turn off the hubs whose address or path has this text',
    args: [HUB],
    run: (call) => switchHubs(false, call),
  },
];
