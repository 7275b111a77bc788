import type { DataFolder } from '../../base/data-folder.js';
import type { Catalogue } from './catalogue.js';
import { chooseDomain, type Domain } from './domain.js';
import { Repos, type Repo } from './repo.js';

/** Which configuration a run asks for. */
export interface ConfigRequest {
  file: string;
  /** The file's default domain if absent. */
  domain?: string;
  data: DataFolder;
}

/** The domain of a run and its repos; with no domain, every repo. */
export async function selectRepos(
  catalogue: Catalogue,
  request: ConfigRequest,
): Promise<{ domain?: Domain; repos: Repo[] }> {
  const domain = await chooseDomain(catalogue, request.domain);
  const repos = new Repos(catalogue, request.data.root);
  return { domain, repos: await (domain ? repos.listed(domain.options.get('repos')) : repos.all()) };
}
