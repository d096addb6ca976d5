module.exports = {
  preset: 'ts-jest',
  roots: ['test'],
  globalSetup: './test/create-schema.ts',
};
