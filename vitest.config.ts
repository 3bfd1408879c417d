import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    projects: [
      {
        extends: true,
        test: { name: 'main', include: ['test/**/*.test.ts'], exclude: ['test/{rehearsal,package}/**'] },
      },
      {
        extends: true,
        test: {
          name: 'rehearsal',
          include: ['test/rehearsal/*.test.ts'],
          globalSetup: 'test/rehearsal/account/synthesize.ts',
        },
      },
      { extends: true, test: { name: 'package', include: ['test/package/*.test.ts'] } },
    ],
    // No test is timed. The limit only ends one that hangs, with room for a busy two-core machine.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    env: { AWS_EC2_METADATA_DISABLED: 'true', CDK_DISABLE_CLI_TELEMETRY: 'true' },
  },
});
