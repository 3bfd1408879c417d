import type { Fields } from '../record.ts';
import { instant, names, structure } from '../values.ts';
import { NO_TOKEN, Skip, type Source } from './source.ts';

const PLATFORMS = new Map([
  ...['ios', 'osx', 'tvos', 'watchos', 'apns'].map((type) => [type, 'apns'] as const),
  ...['android', 'gcm', 'fcm'].map((type) => [type, 'fcm'] as const),
  ['web', 'webpush'],
]);

export const parse: Source = {
  recognises: (fields) => fields.has('installationId') || (fields.has('deviceType') && !fields.has('token')),

  convert(fields) {
    // The network comes first: an iPhone may be reached through Firebase.
    const type = fields.text('pushType', 'deviceType')?.toLowerCase();
    const platform = PLATFORMS.get(type ?? '');
    if (!platform) return new Skip(type ?? 'no channel');
    if (!fields.get('deviceToken')) return NO_TOKEN;
    return {
      platform,
      ...(platform === 'webpush'
        ? { subscription: structure(fields, 'deviceToken') }
        : { token: fields.text('deviceToken') }),
      bundleId: platform === 'apns' ? fields.text('appIdentifier') : undefined,
      account: userOf(fields),
      // This drops the empty name, which is Parse's broadcast channel.
      tags: names(fields.get('channels')),
      locale: fields.text('localeIdentifier'),
      timeZone: fields.text('timeZone'),
      appVersion: fields.text('appVersion'),
      registeredAt: instant(fields, 'updatedAt', '_updated_at.$date', 'createdAt', '_created_at.$date'),
    };
  },
};

/** Each app names its own pointer to the user. `_p_user` is the form in a MongoDB dump. */
function userOf(fields: Fields): string | undefined {
  const pointer = fields.entries.find(([name, value]) => name.endsWith('.className') && value === '_User');
  return (
    fields.text('user.objectId') ??
    (pointer && fields.text(pointer[0].replace(/className$/, 'objectId'))) ??
    fields.text('_p_user')?.replace('_User$', '')
  );
}
