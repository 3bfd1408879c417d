import { runCli } from '../clients/cli/index.ts';

// Local mode brings the handlers, the AWS SDK and both engines, which most commands do without.
await runCli(process.argv, async (options) => (await import('../infra/local/stack.ts')).startLocal(options));
