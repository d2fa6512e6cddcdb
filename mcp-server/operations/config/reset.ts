import { cpSync, existsSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import * as z from 'zod';
import { HOW_TO_SET_UP, providersFile } from '../../store/config-files.ts';
import { makeDataFolder } from '../../store/places.ts';
import { ROLES_FILE } from '../../team/roles.ts';
import { defineOperation } from '../operation.ts';

export const resetConfig = defineOperation({
  summary: 'Empty the configuration, keeping a backup; spending, scores and teams stay',
  input: z.object({}),
  async handle(places) {
    const file = providersFile(places);
    const roles = join(places.config, ROLES_FILE);
    const backup = join(places.sharedData, 'backups', new Date().toISOString().replaceAll(':', ''));
    const existing = [file.path, roles].filter((path) => existsSync(path));
    makeDataFolder(places.sharedData);
    for (const path of existing) cpSync(path, join(backup, basename(path)), { dereference: true });
    await file.replace({ providers: [] });
    rmSync(roles, { force: true });
    const message = `The configuration is reset.${existing.length ? ` The old one is in ${backup}.` : ''} ${HOW_TO_SET_UP}`;
    return { data: { message, file: file.path }, text: message };
  },
});
