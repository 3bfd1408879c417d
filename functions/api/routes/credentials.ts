import { deleteCredential, putCredential, viewCredential } from '../../../lib/apps/credentials.ts';
import { credentialSchema } from '../../../lib/apps/schema.ts';
import { apnsCredentialSchema, checkApnsCredential } from '../../../lib/providers/apns/credentials.ts';
import { pageSchema } from '../../../lib/runtime/paging.ts';
import { Refusal } from '../../../lib/runtime/refusal.ts';
import { type Route, route } from '../../http/route.ts';

export const credentialRoutes: Route[] = [
  route({
    method: 'GET',
    path: '/v1/apps/{app}/credentials',
    summary: "List an app's credentials, without their secrets",
    access: 'admin',
    answer: pageSchema(credentialSchema),
    handle: async ({ app }) => ({ items: app.credentials.map(viewCredential) }),
  }),
  route({
    method: 'PUT',
    path: '/v1/apps/{app}/credentials/apns',
    summary: 'Add or replace an APNs signing key or certificate',
    access: 'admin',
    body: apnsCredentialSchema,
    answer: credentialSchema,
    async handle({ services, app, body }) {
      const checked = await checkApnsCredential(body, services.now());
      return checked instanceof Refusal ? checked : putCredential(services, app.id, 'apns', checked);
    },
  }),
  route({
    method: 'DELETE',
    path: '/v1/apps/{app}/credentials/{credential}',
    summary: 'Delete a credential',
    access: 'admin',
    handle: ({ services, app, params }) => deleteCredential(services, app.id, params.credential),
  }),
];
