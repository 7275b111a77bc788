import { expect } from 'chai';
import fc from 'fast-check';
import { writeTicatfile } from '../../../src/features/authoring/new-project.ts';
import { readJustfile } from '../../../src/features/authoring/tasks/justfile.ts';
import { readMakefile } from '../../../src/features/authoring/tasks/makefile.ts';
import { parseCommandText, parseTicatfile } from '../../../src/project/ticatfile.ts';
import { needs } from '../../support/programs.js';
import { sandbox } from '../../support/sandbox.js';

const helpsOf = ({ tasks }) => Object.fromEntries(tasks.map(({ name, help }) => [name, help.trim()]));
const scripts = (table, more) => JSON.stringify({ scripts: table, ...more });

const MAKEFILE = `
FLAGS := a:b
LATE ::= x
URL = http://example.com
$(shell touch ran)
-include mk/*.mk $(OTHER)
define RECIPE
inside: nothing
endef
ifeq ($(A),b:c)
endif

##@ Heading
# Compile it.
.PHONY: build docker/push
build: FLAGS = -O2
build: $(SOURCES:.c=.o)
\techo not: a target
test lint: build \\
  more ## Check it.
docker/push:: ; @echo '# no comment'
main.o $(NAME) %.x .c.o: ;
export PATH := a:b
export: # Write it out.
`;

const JUSTFILE = `
set shell := ["bash", "-c"]
text := '''
inside: nothing
'''
choice := if a == "b" {
"c:d" } else { "e" }
alias b := build
import 'more.just'
mod db

# Not this line.
# Compile it.
[group('x')]
@build target="a:b" *flags='': _prepare
    echo "it's: here

[private, doc("Tidy up")]
tidy:
_prepare:
`;

describe('hub.new', () => {
  for (const [saved, encode] of [
    ['as usual', (text) => text],
    ['in UTF-16 with CRLF', (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ]) {
    it(`finds the targets of a Makefile that is saved ${saved}`, () => {
      const box = sandbox({
        Makefile: encode(MAKEFILE),
        'mk/a.mk': 'include Makefile\n## clean: Remove it.\nclean:\n',
      });
      expect(helpsOf(readMakefile(box.dir))).to.deep.equal({
        clean: 'Remove it.',
        build: 'Compile it.',
        test: 'Check it.',
        lint: 'Check it.',
        'docker/push': '',
        export: 'Write it out.',
      });
    });

    it(`finds the recipes of a justfile that is saved ${saved}`, () => {
      const box = sandbox({ Justfile: encode(JUSTFILE), 'more.just': 'extra:', 'db/mod.just': '# Fill it.\nload:\n' });
      const found = readJustfile(box.dir);
      expect(helpsOf(found)).to.deep.equal({
        extra: '',
        'db::load': 'Fill it.',
        build: 'Compile it.',
        tidy: 'Tidy up',
        _prepare: '',
      });
      expect(found.tasks[2].parameters.trim()).to.equal(`target="a:b" *flags=''`);
      expect(found.tasks.filter(({ hidden }) => hidden).map(({ name }) => name)).to.deep.equal(['tidy', '_prepare']);
    });
  }

  it('runs nothing, and writes commands that pass words on', function () {
    needs(this, 'make');
    const box = sandbox({
      Makefile: '$(shell touch ran)\nhelp: ## Say it.\n\t@echo "make $(V)"\nbuild: ; @echo made\n',
      'package.json': scripts({ build: 'echo packed', 'lint:js': 'printf "[%s]"', '// note': 'text' }),
      justfile: 'alias sv := serve\nserve *flags:\n',
      'bin/just': '#!/bin/sh\necho just "$@"\n',
    });
    box.ticat('hub.new').says('2 commands from Makefile', 'make.help', 'npm.build');
    box.ticat('hub.check', 'strict=true');
    box.ticat().shows('Say it.');
    expect(box.has('ran')).to.equal(false);
    box.sh('ticat build : make.help -- V=1 : sv -p 80').prints('made', 'make 1', 'just serve -p 80');
    box.sh("ticat npm.build : lint.js --fix 'a b'").shows('packed', '[--fix][a b]');
  });

  it("uses the repo's package manager", async () => {
    const callIn = async (files) => {
      const box = sandbox({ 'repo/.git': '', 'repo/app/package.json': scripts({ a: 'b' }), ...files });
      return (await writeTicatfile(box.path('repo/app'), new Set()))[0].call;
    };
    const named = `\ufeff${scripts({ a: 'b' }, { packageManager: 'yarn@4.1.0' })}`;
    expect(await callIn({ 'yarn.lock': '' })).to.equal('npm run a -- "$@"');
    expect(await callIn({ 'repo/pnpm-lock.yaml': '' })).to.equal('pnpm run a "$@"');
    expect(await callIn({ 'repo/app/bun.lock': '' })).to.equal('bun run a "$@"');
    expect(await callIn({ 'repo/app/package.json': named })).to.equal('yarn run a "$@"');
  });

  it('writes a sound Ticatfile whatever the scripts are called', async () => {
    const box = sandbox();
    const pieces = fc.constantFrom(...'ab:./ "\'\\#$[]|=é\n', 'help', 'npm', '[run/]');
    const text = fc.array(pieces, { maxLength: 5 }).map((parts) => parts.join(''));
    const isSound = async (table) => {
      box.sh('rm -f Ticatfile');
      const tasks = await writeTicatfile(box.write({ 'package.json': scripts(table) }).dir, new Set(['help']));
      const { commands, problems } = parseTicatfile(box.read('Ticatfile'));
      const parsed = [...commands.values()].map(parseCommandText);
      expect([...problems, ...parsed.flatMap((each) => each.problems)]).to.deep.equal([]);
      if (tasks.length > 0)
        expect(parsed.map(({ spec }) => spec.run.text)).to.deep.equal(tasks.map(({ call }) => call));
    };
    await fc.assert(fc.asyncProperty(fc.dictionary(text, text), isSound), { numRuns: 40 });
  });

  it('writes a sample where there is nothing to call, and never overwrites', () => {
    const box = sandbox({ 'old/ticatfile': '# mine\n', 'bad/package.json': '{\n"scripts": {,}}' });
    box.sh('cd old && ticat hub.new').exits(2).says('left as it is');
    box.sh('cd bad && ticat hub.new').exits(2).says('package.json:2');
    expect([box.has('old/Ticatfile'), box.has('bad/Ticatfile')]).to.deep.equal([false, false]);
    box.sh('ticat hub.new && ticat hello').prints('hello, world');
  });
});
