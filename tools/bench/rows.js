// A case's measurements as lines of the table.

export const HEADER =
  '| work | ticat | floor | ratio | target | rounds | others |\n| --- | --- | --- | --- | --- | --- | --- |';

const amountOf = (value, { memory }) =>
  `${value.toFixed(value < 10 ? 2 : value < 100 ? 1 : 0)} ${memory ? 'MiB' : 'ms'}`;

function goalOf({ target, mostMs, mostExtra }, { medians: { ticat, floor }, ratios }) {
  if (mostMs) return { isMet: ticat <= mostMs, text: `${mostMs} ms` };
  if (mostExtra) return { isMet: ticat - floor <= mostExtra, text: `+${mostExtra} MiB` };
  return target ? { isMet: ratios.floor <= target, text: target } : { isMet: true, text: '' };
}

/** One against the floor, and one more for each rival that ran and that `rivalTargets` names. */
export function rowsOf(benchCase, result) {
  const { name, floorName, rivalTargets = {} } = benchCase;
  const { medians, ratios, rounds } = result;
  const row = (other, label, { isMet, text }, rest = '') => {
    const compared = amountOf(medians[other], benchCase) + (label ? ` (${label})` : '');
    const goal = `${text}${isMet ? '' : ' MISSED'}`;
    const cells = [name, amountOf(medians.ticat, benchCase), compared, ratios[other].toFixed(2), goal, rounds, rest];
    return { isMet, line: `| ${cells.join(' | ')} |` };
  };
  const rivals = Object.keys(medians).filter((other) => other !== 'ticat' && other !== 'floor');
  const others = rivals
    .filter((rival) => !(rival in rivalTargets))
    .map((rival) => `${rival}: ${amountOf(medians[rival], benchCase)} (${ratios[rival].toFixed(2)})`);
  return [
    row('floor', floorName, goalOf(benchCase, result), others.join(', ')),
    ...rivals
      .filter((rival) => rival in rivalTargets)
      .map((rival) => row(rival, rival, { isMet: ratios[rival] <= rivalTargets[rival], text: rivalTargets[rival] })),
  ];
}
