import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { needs } from '../../support/programs.js';
import { ROOT, sandbox } from '../../support/sandbox.js';

const manual = fs.readFileSync(path.join(ROOT, 'docs/editors.md'), 'utf8');
const [CURRENT, OLDER] = [...manual.matchAll(/^```lua\n(.*?)^```$/gms)].map(([, code]) => code);

const SITTING = `
local seen = {}
local function wait(condition) assert(vim.wait(60000, condition, 20), 'gave up waiting') end
local function line(number) return vim.api.nvim_buf_get_lines(0, number, number + 1, true)[1] end
local function ask(method, row, character)
  local position = { line = row, character = character }
  local params = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = position }
  params.range, params.context = { start = position, ['end'] = position }, { diagnostics = {} }
  local _, answer = next(vim.lsp.buf_request_sync(0, 'textDocument/' .. method, params, 60000))
  return answer.result
end

vim.cmd('edit Ticatfile')
wait(function() return #vim.diagnostic.get(0) == 1 end)
vim.api.nvim_buf_set_lines(0, 4, 5, true, { 'flow = echo é😀 : biuld' })
wait(function() return (vim.diagnostic.get(0)[1] or { message = '' }).message:find('biuld') end)
local finding = vim.diagnostic.get(0)[1]
seen.marked = line(finding.lnum):sub(finding.col + 1, finding.end_col)

vim.lsp.util.apply_workspace_edit(ask('codeAction', 4, 0)[1].edit, 'utf-16')
wait(function() return #vim.diagnostic.get(0) == 0 end)
seen.fixed = line(4)
seen.hover = ask('hover', 4, 19).contents.value
seen.completion = ask('completion', 4, 21).items[1].label
local place = ask('definition', 4, 19)[1]
seen.definition = vim.uri_to_bufnr(place.uri) == vim.api.nvim_get_current_buf() and line(place.range.start.line)
io.stdout:write(vim.json.encode(seen))
`;

describe('Neovim', () => {
  it("works with the manual's lines", function () {
    needs(this, 'nvim');
    const box = sandbox({
      'my shöp/Ticatfile': '\ufeff[command build]\r\nhelp = make it\r\nrun = true\r\n[command all]\r\nflow = nope\r\n',
      'init.lua': `if vim.lsp.enable then\n${CURRENT}else\n${OLDER}end\n`,
      'sitting.lua': SITTING,
    });
    // The server inherits descriptor 9, so this waits for its end too.
    const seen = box.sh(
      `cd 'my shöp' && nvim --headless -n -i NONE -u ../init.lua -c 'luafile ../sitting.lua' -c 'qa!' 9>&1`,
    );
    expect(seen.stdout, seen.story).to.match(/^\{/);
    expect(seen.json()).to.include({
      marked: 'biuld',
      fixed: 'flow = echo é😀 : build',
      completion: 'build',
      definition: '[command build]',
    });
    expect(seen.json().hover).to.include('make it');
  });
});
