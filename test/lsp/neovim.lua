-- What a person does in Neovim, with the set-up of docs/editors.md loaded. It prints what it sees.
local function wait(what, holds)
  assert(vim.wait(15000, holds, 10), 'waited in vain for ' .. what)
end
local function say(text)
  io.stdout:write(text .. '\n')
end
local function errors()
  return vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR })
end
local function attached()
  local client = (vim.lsp.get_clients or vim.lsp.get_active_clients)()[1]
  return client and client.initialized and vim.lsp.buf_is_attached(0, client.id)
end
local function name()
  return vim.fn.expand('%:.')
end

local ok, failure = pcall(function()
  vim.cmd('edit tasks/Sweep.md')
  wait('the server', attached)
  vim.cmd('%s/^status: .*/status: complet/')
  wait('an error', function() return #errors() > 0 end)
  local marked = errors()[1]
  say('marked: ' .. vim.fn.getline(marked.lnum + 1):sub(marked.col + 1, marked.end_col))

  vim.ui.select = function(choices, _, choose) choose(choices[1]) end
  vim.fn.search('complet')
  vim.lsp.buf.code_action()
  wait('the fix', function() return #errors() == 0 end)
  vim.cmd('silent write')

  local old = vim.api.nvim_get_current_buf()
  vim.fn.search('Sweep')
  vim.lsp.buf.rename('Sweep well')
  local function note()
    local first = vim.diagnostic.get(old)[1]
    return first and first.message:match('this file is now.*')
  end
  wait('the news', function() return note() and (vim.fn.has('nvim-0.9') == 0 or name() ~= 'tasks/Sweep.md') end)
  say(note())

  -- The buffer of the old name still has the old title. Its save must neither undo the rename nor make a twin.
  vim.cmd('buffer ' .. old)
  vim.fn.append(2, 'priority: p1')
  vim.cmd('silent write!')
  vim.cmd('silent edit tasks/Sweep\\ well.md')
  wait('the server', attached)

  vim.fn.search('🧹 \\[\\[\\zsDust')
  vim.lsp.buf.definition()
  wait('the jump', function() return name() ~= 'tasks/Sweep well.md' end)
  say('jumped: ' .. name())

  vim.fn.search('^key: \\zs')
  vim.lsp.buf.rename('dusting')
  wait('the reload', function() return vim.fn.getline(2) == 'key: dusting' end)
  say('modified: ' .. tostring(vim.bo.modified))
end)
if not ok then io.stderr:write(failure .. '\n') end
vim.cmd(ok and 'qall!' or 'cquit')
