import { EXIT, refusal, Reported } from '../../base/errors.js';
import { commandHint } from '../../base/hints.js';
import type { BuiltinCall, Declaration } from '../../builtins/declare.js';
import type { Source } from '../../hub/indexed-hub.js';
import type { ConfigRequest } from './index.js';

/** Undefined, after saying so, if there is no file. That is an error only when a section of it was named. */
function requestOf({ out, config: { data, file, domain } }: BuiltinCall, section = ''): ConfigRequest | undefined {
  if (file !== undefined) return { data, file, domain };
  const hint = commandHint(`write ${data.root}/ticat.conf, or name one`, '--config', 'FILE');
  if (section !== '')
    throw refusal('not-found', `there is no section "${section}", since there is no configuration file`, {
      hints: [hint],
    });
  out.note('there is no configuration file, and none is needed');
  out.tip({ ...hint, label: `to have one, ${hint.label}` });
  return undefined;
}

/** The commands that are in every domain. */
function outsideSources({ catalog }: BuiltinCall): Source[] {
  const { builtins, hubs } = catalog.everything();
  return [builtins, ...hubs.filter(({ source }) => source.origin !== 'config')];
}

/** Syncs one repo, or else the domain's. Returns how many had a sync. */
export async function syncConfigRepos(
  { out, stop, write, catalog, config: { data, file, domain } }: BuiltinCall,
  only?: string,
): Promise<number> {
  if (file === undefined) return 0;
  const [{ syncRepos }, { reportSync }] = await Promise.all([import('./sync.js'), import('./reports-view.js')]);
  const results = await syncRepos(
    { data, file, domain },
    {
      only,
      stop,
      write(stream, bytes) {
        out.status('');
        write(out.display.json ? 'stderr' : stream, bytes);
      },
      onStart: (repo) => out.status(`syncing ${repo}`.slice(0, out.width - 1)),
      onEnd: (result) => reportSync(out, result),
    },
  ).finally(() => out.status(''));
  catalog.close();
  if (results.some(({ error }) => error)) throw new Reported(EXIT.failed);
  return results.length;
}

export const configCommands: Declaration[] = [
  { path: 'config', help: "one file for a team's hubs, and an env for each domain" },
  {
    path: 'config.check',
    help: 'make every section of the config file, and list each error',
    runsWithBrokenConfig: true,
    async run(call) {
      const [{ checkConfig }, { showCheck }] = await Promise.all([import('./check.js'), import('./reports-view.js')]);
      const request = requestOf(call);
      const report = request
        ? await checkConfig(request, outsideSources(call))
        : { sections: 0, errors: [], warnings: [] };
      await showCheck(call.out, call.config.file, report);
      if (report.errors.length > 0) throw new Reported(EXIT.refused);
    },
  },
  {
    path: 'config.show',
    help: 'the final values of a section, or of all, and where each came from',
    args: ['section...'],
    runsWithBrokenConfig: true,
    async run(call) {
      const [{ describeSections }, { showSections }] = await Promise.all([
        import('./describe.js'),
        import('./sections-view.js'),
      ]);
      const only = call.args.text('section');
      const request = requestOf(call, only);
      const sections = request ? await describeSections(request, only) : [];
      await showSections(call.out, sections);
      if (only && sections[0]?.error) throw new Reported(EXIT.refused);
    },
  },
  {
    path: 'config.domains',
    help: 'the domains, with the default one and the one in use',
    runsWithBrokenConfig: true,
    async run(call) {
      const [{ listDomains }, { showDomains }] = await Promise.all([
        import('./describe.js'),
        import('./sections-view.js'),
      ]);
      const request = requestOf(call);
      const domains = request ? await listDomains(request) : [];
      if (request && domains.length === 0) call.out.note('no section has type = domain, so every repo section is used');
      await showDomains(call.out, domains);
    },
  },
  {
    path: 'config.sync',
    help: "fetch the domain's repos, or one repo or set (uses the network)",
    args: ['repo...'],
    runsWithBrokenConfig: true,
    async run(call) {
      const only = call.args.text('repo');
      if (requestOf(call, only) && (await syncConfigRepos(call, only)) === 0)
        call.out.note('no repo in use has a sync');
    },
  },
];
