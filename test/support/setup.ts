import { dropDatabases } from './engines';
import { removeFolders } from './folder';

export const mochaHooks = {
  async afterAll() {
    removeFolders();
    await dropDatabases();
  },
};
