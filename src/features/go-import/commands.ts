import { resolveTyped } from '../../base/files.js';
import { count } from '../../base/text.js';
import type { BuiltinCall, Declaration } from '../../builtins/declare.js';
import { HubReport } from '../../builtins/hub-report.js';

async function importFolder({
  args,
  workDir,
  out,
  data,
  registry,
  catalog,
  savedEnvFiles,
}: BuiltinCall): Promise<void> {
  const [{ readGoData }, { importGoData }] = await Promise.all([import('./go-data.js'), import('./import.js')]);
  const { keys, flows, snapshots, hubs, kept } = await importGoData(
    readGoData(resolveTyped(args.text('path'), workDir)),
    data,
    registry,
    savedEnvFiles.user,
  );
  new HubReport(catalog, registry).announce(out, 'imported', hubs);
  for (const what of kept) out.warn(`${what} was not imported: one of that name is here already`);
  out.note(
    `imported ${count(hubs.length, 'hub')}, ${count(keys, 'key')}, ${count(flows, 'flow')} and ${count(snapshots, 'snapshot')}`,
  );
}

export const importCommands: Declaration[] = [
  {
    path: 'hub.import',
    help: "copy the hubs, saved env, flows and snapshots of a Go ticat's data folder",
    args: ['path|p!'],
    run: importFolder,
  },
];
