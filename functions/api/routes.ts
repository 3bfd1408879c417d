import * as z from 'zod';
import { describeApi } from '../http/openapi.ts';
import { type Route, route } from '../http/route.ts';
import { SELF_ROUTES } from '../self/routes.ts';
import { appRoutes } from './routes/apps.ts';
import { audienceRoutes } from './routes/audiences.ts';
import { categoryRoutes } from './routes/categories.ts';
import { channelRoutes } from './routes/channels.ts';
import { credentialRoutes } from './routes/credentials.ts';
import { deviceRoutes } from './routes/devices.ts';
import { groupRoutes } from './routes/groups.ts';
import { keyRoutes } from './routes/keys.ts';
import { pushRoutes } from './routes/pushes.ts';
import { scheduleRoutes } from './routes/schedules.ts';

let document: Record<string, unknown> | undefined;

export const API_ROUTES: Route[] = [
  route({
    method: 'GET',
    path: '/health',
    summary: 'Tell whether the service is ready',
    access: 'public',
    answer: z.object({ status: z.literal('ok') }),
    async handle({ services }) {
      await services.table.recent({ pk: 'health', sk: 'health' });
      return { status: 'ok' as const };
    },
  }),
  route({
    method: 'GET',
    path: '/openapi.json',
    summary: 'Read this document',
    access: 'public',
    answer: z.record(z.string(), z.unknown()),
    async handle() {
      document ??= describeApi([...API_ROUTES, ...SELF_ROUTES]);
      return document;
    },
  }),
  ...appRoutes,
  ...keyRoutes,
  ...credentialRoutes,
  ...deviceRoutes,
  ...groupRoutes,
  ...audienceRoutes,
  ...categoryRoutes,
  ...pushRoutes,
  ...channelRoutes,
  ...scheduleRoutes,
];
