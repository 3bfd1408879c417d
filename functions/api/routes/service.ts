import * as z from 'zod';
import { describeApi } from '../../http/openapi.ts';
import { type Route, route } from '../../http/route.ts';

const healthSchema = z.object({ status: z.literal('ok'), socketUrl: z.string().optional() });
const documentSchema = z.record(z.string(), z.unknown());

let document: Record<string, unknown> | undefined;

export function serviceRoutes(allApiRoutes: () => Promise<Route[]>): Route[] {
  return [
    route({
      method: 'GET',
      path: '/health',
      summary: 'Tell whether the service is ready',
      access: 'public',
      answer: healthSchema,
      async handle({ services }) {
        await services.table.recent({ pk: 'health', sk: 'health' });
        return { status: 'ok' as const, socketUrl: services.settings.socketUrl };
      },
    }),
    route({
      method: 'GET',
      path: '/openapi.json',
      summary: 'Read this document',
      access: 'public',
      answer: documentSchema,
      async handle() {
        document ??= describeApi([
          ...(await allApiRoutes()),
          ...(await import('../../self/routes.ts')).SELF_ROUTES,
        ]);
        return document;
      },
    }),
  ];
}
