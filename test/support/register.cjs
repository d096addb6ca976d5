// tsx applies decorator settings only to the files of the tsconfig it is given, and the root one covers src alone.
process.env.TSX_TSCONFIG_PATH = require.resolve('../tsconfig.json');
require('tsx/cjs');
