import { startEngines } from '../../../infra/local/engines.ts';
import { serve } from '../peers/worker.ts';

await serve(async ({ data }: { data: string }) => {
  const { close, ...engines } = await startEngines({ data });
  return () => engines;
});
