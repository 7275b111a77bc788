// What is wrong with one command's args and script.
import { attempt, TicatError } from '../../base/errors.js';
import type { Command, Commands } from '../../command/command.js';
import { findArg, locate } from '../../meta/spec.js';
import { explainIdle, missingScript, unmappedArgs, unusedSettings, windowsLineEnds } from '../../plan/diagnostics.js';
import { checkValue } from '../../plan/match-args.js';
import { variableClash } from '../../plan/variables.js';
import { checkRulesSyntax } from '../host/rules-file.js';
import { fromError, warningFinding, type Finding } from './finding.js';

export function* checkSpec(spec: Command, commands: Commands): Generator<Finding> {
  const resolved = attempt(() => commands.resolve(spec.path));
  const { args } = resolved instanceof TicatError || resolved.at?.file !== spec.at?.file ? spec : resolved;
  yield* unmappedArgs({ ...spec, args }).map((error) => fromError(error));
  const clash = variableClash({ ...spec, args });
  if (clash) yield fromError(clash);
  for (const unused of unusedSettings(spec)) yield { ...fromError(unused), severity: 'warning' };
  for (const arg of spec.args) {
    const at = locate(spec, arg.line);
    const isChecked = arg.default !== '' && !arg.rest;
    const badDefault = isChecked && attempt(() => checkValue(spec, { spec: arg, value: arg.default, given: false }));
    if (badDefault) yield fromError(badDefault);
    if (arg.choices && isChecked && !arg.choices.includes(arg.default))
      yield warningFinding(
        'bad-value',
        at,
        `the default of ${arg.name} is not in its enum`,
        `add ${arg.default} to the enum`,
        { word: arg.default, meant: arg.choices },
      );
    for (const abbr of arg.abbrs.filter((other) => findArg(spec.args, other) !== arg)) {
      yield warningFinding(
        'conflict',
        at,
        `"${abbr}" means the arg ${findArg(spec.args, abbr)?.name}, not ${arg.name}`,
        'take it out of one of the two',
        { word: abbr },
      );
    }
  }
  const scriptFault = explainIdle(spec) ?? missingScript(spec) ?? windowsLineEnds(spec);
  if (scriptFault) yield fromError(scriptFault);
  const { action } = spec;
  const rulesFault = !scriptFault && action.kind === 'rules' ? attempt(() => checkRulesSyntax(action.file)) : undefined;
  if (rulesFault) yield fromError(rulesFault);
  if (spec.autoArgs.length > 0 && !spec.flow)
    yield warningFinding(
      'bad-command',
      spec.at,
      'args.auto has no flow to lift args from',
      'add a flow, or remove args.auto',
    );
}
