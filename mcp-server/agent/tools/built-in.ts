import type { ToolName } from '../../../config-schema/tools.ts';
import { bash } from './bash.ts';
import { fileEdit } from './file-edit.ts';
import { fileRead } from './file-read.ts';
import { fileWrite } from './file-write.ts';
import { glob } from './glob.ts';
import { grep } from './grep.ts';
import type { Tool } from './tool.ts';

export const BUILT_IN_TOOLS: Record<ToolName, Tool> = {
  file_read: fileRead,
  grep,
  glob,
  file_write: fileWrite,
  file_edit: fileEdit,
  bash,
};
