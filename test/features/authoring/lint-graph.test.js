import { expect } from 'chai';
import { sandbox, withHub } from '../../support/sandbox.js';

const BASE =
  '[command build]\nrun = true\n[args]\nfast = false\n[command lint]\nrun = true\n[command far]\non = a,b\nrun = true\n';

/** Checks one command for each text, and gives the findings of each. */
function findingsFor(texts) {
  const sections = texts.map((text, index) => `[command c${index}]\n${text.replaceAll('SELF', `c${index}`)}\n`);
  const file = BASE + sections.join('');
  const findings = sandbox({ Ticatfile: file, 'job.sh': '' }).ticat('--json', 'hub.check').exits(0, 1).json();
  const lines = file.split('\n');
  const ownerOf = ({ line }) => lines.slice(0, line).findLast((text) => text.startsWith('[command '));
  return texts.map((_, index) =>
    findings
      .filter((finding) => ownerOf(finding) === `[command c${index}]`)
      .map(({ severity, code, line, column, endColumn, fix }) => {
        const marked = column === null ? '' : ` <${lines[line - 1].slice(column - 1, endColumn - 1)}>`;
        return `${severity} ${code}${marked}${fix.includes('between needs') ? ' commas' : ''}`;
      }),
  );
}

describe('hub.check on graphs and targets', () => {
  it('names each mistake, and nothing else', () => {
    const cases = {
      'needs = lint, biuld': ['error unknown-command <biuld>'],
      'needs = build slow=1, lint': ['error unknown-arg <build slow=1>'],
      'needs = lint build': ['error usage <lint build> commas'],
      'needs = lint,build': ['error unknown-command <lint,build> commas'],
      'needs = lint : build': ['error syntax commas'],
      'needs = lint %delay=1': ['error usage <lint %delay=1>'],
      'needs = lint, SELF': ['error cycle <c6>'],
      "needs = 'open\nflow = nope": ["error syntax <'open>", 'error unknown-command <nope>'],
      "flow = build %defer='lint : nope'": ["error unknown-command <build %defer='lint : nope'>"],
      'flow = build %defer=SELF': ['error cycle <build %defer=c9>'],
      'flow = build %retry-delay=soon %max-fail=x': Array(2).fill(
        'error bad-value <build %retry-delay=soon %max-fail=x>',
      ),
      'flow = build %batch=2': ['error usage <build %batch=2>'],
      'flow = build %on=-oProxy': ['error bad-value <build %on=-oProxy>'],
      'on = a b\nrun = true': ['error bad-value'],
      'service = true\nready = port http\nrun = true': ['error bad-value'],
      'outputs = bin ./**\nrun = true': ['error unsafe'],
      'cmd = job.sh\ninputs = src': ['warning bad-command'],
      'cmd = job.sh\ninputs = src\nplain = true\noutputs = bin/** [[out]] !x': [],
      'needs = {k=1}build fast=true, [[other]], far %batch=50%': [],
      "flow = build %on=pod://a,local %batch=1 %defer='build fast=[[f]]' : lint %on=[[hosts]]": [],
      'service = true\nready = port db:5432\nlock = db\non = [[hosts]]\nrun = true': [],
    };
    const found = findingsFor(Object.keys(cases));
    expect(Object.fromEntries(Object.keys(cases).map((text, index) => [text, found[index]]))).to.deep.equal(cases);
  });

  it('follows a cycle through needs and flows', () => {
    const box = sandbox({ Ticatfile: '[command a]\nneeds = b\n[command b]\nflow = c\n[command c]\nneeds = a\n' });
    box
      .ticat('hub.check')
      .exits(1)
      .shows('a command needs itself: a -> b -> c -> a', 'a flow reaches itself: b -> c -> a -> b');
  });

  it('lifts no arg whose key a need writes', () => {
    const box = withHub({
      'find.port.tiflow': 'flow = noop\n[env]\nport = write',
      'connect.ticat': 'flow = noop\n[args]\nport =\nuser =\n[arg2env]\nport = port\nuser = user',
      'all.ticat': 'needs = find.port\nflow = connect\nargs.auto = *',
    });
    expect(
      box
        .ticat('--json', 'cmd', 'all')
        .json()
        .args.map(({ name }) => name),
    ).to.deep.equal(['user']);
  });
});
