/** A domain for each region, which is prod in all else. */
export function domains({ names }) {
  const sections = {};
  for (const region of names.split(/\s+/)) {
    sections[`${region} settings`] = { type: 'config', inherit: ['prod settings'], 'cluster.region': region };
    sections[region] = { type: 'domain', inherit: 'prod', config: [`${region} settings`] };
  }
  return sections;
}
