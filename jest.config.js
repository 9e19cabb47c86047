const withSamples = process.env.PIPPIN_SAMPLES !== undefined;

export default {
  roots: ['<rootDir>/test'],
  testMatch: [withSamples ? '**/samples/*.test.ts' : '**/*.test.ts'],
  testPathIgnorePatterns: withSamples ? [] : ['<rootDir>/test/samples/'],
  // NestJS 12 is ESM, and Jest's ESM mode fails on it under Node 20, so everything is compiled to CommonJS.
  transform: {
    '\\.[mc]?[jt]s$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2023',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, decoratorMetadata: true, useDefineForClassFields: false },
        },
        module: { type: 'commonjs' },
      },
    ],
  },
  transformIgnorePatterns: [],
  moduleNameMapper: { '^(\\.\\.?/.*)\\.js$': ['$1.js', '$1.ts'] },
  setupFiles: ['reflect-metadata'],
  testTimeout: 120_000,
  maxWorkers: 2,
};
