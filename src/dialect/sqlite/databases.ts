import type { DatabaseDialect } from '../contracts/database-dialect';
import type { Location } from '../location';

export const sqliteDatabases: DatabaseDialect = {
  nameIn(options) {
    const { autoSave, location, database } = options as Location;
    if (options.type === 'sqljs') return autoSave && location ? location : ':memory:';
    const file = String(database);
    return file === '' || /^file::memory:|^file:.*[?&]mode=memory\b/.test(file) ? ':memory:' : file;
  },
};
