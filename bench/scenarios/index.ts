import { attachment } from './attachments.ts';
import { commands } from './commands.ts';
import { draftBegin, draftGrep } from './drafts.ts';
import { languageServer } from './editors.ts';
import { history, search } from './history.ts';
import { idle } from './idle.ts';
import { importing } from './importing.ts';
import { backlinks } from './links.ts';
import { models } from './models.ts';
import { plans } from './plans.ts';
import {
  delay,
  find,
  grep,
  growth,
  ls,
  nestedDelay,
  nestedFind,
  nestedGrep,
  nestedRg,
  portable,
  rg,
} from './reading.ts';
import { append, copy, milestone, save, sharing } from './saving.ts';
import { memory, scale, stall } from './scale.ts';
import { largeSave, multiplied } from './stalls.ts';
import { check, guards } from './upkeep.ts';
import { webdavCopy, webdavListing, webdavReading } from './webdav.ts';

/** By name, in the order in which they run and are shown. Each takes the lab and gives its figures. */
export const QUICK = {
  grep,
  ls,
  rg,
  find,
  delay,
  'nested-grep': nestedGrep,
  'nested-rg': nestedRg,
  'nested-find': nestedFind,
  'nested-delay': nestedDelay,
  portable,
  idle,
  save,
  guards,
  append,
  copy,
  sharing,
  milestone,
  'large-save': largeSave,
  multiplied,
  search,
  commands,
  history,
  'draft-grep': draftGrep,
  webdav: webdavReading,
};
export const LARGE = {
  growth,
  scale,
  'draft-begin': draftBegin,
  backlinks,
  models,
  lsp: languageServer,
  plans,
  stall,
  memory,
  check,
  'webdav-rclone': webdavCopy,
  'webdav-listing': webdavListing,
  import: importing,
  attachment,
};
export const SCENARIOS = { ...QUICK, ...LARGE };

export type ScenarioName = keyof typeof SCENARIOS;
