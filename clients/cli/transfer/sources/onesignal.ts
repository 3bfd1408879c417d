import type { Fields } from '../record.ts';
import { BadRow, instant, pairTags, structure, yesOrNo } from '../values.ts';
import { NO_TOKEN, OPTED_OUT, type Row, Skip, type Source } from './source.ts';

const PLATFORMS: Record<number, string> = {
  0: 'apns',
  1: 'fcm',
  5: 'webpush',
  8: 'webpush',
  9: 'apns',
  17: 'webpush',
};
const OTHER_CHANNELS: Record<number, string> = {
  2: 'Amazon',
  3: 'Windows Phone',
  4: 'Chrome app',
  6: 'Windows',
  7: 'legacy Safari',
  10: 'Alexa',
  11: 'EMAIL',
  13: 'Huawei',
  14: 'SMS',
};

export const onesignal: Source = {
  recognises: (fields) => fields.has('identifier') && fields.has('device_type'),

  convert(fields) {
    const type = Number(fields.text('device_type'));
    if (!Number.isInteger(type)) throw new BadRow('device_type: Must be a number, such as 0 for iOS.');
    const platform = PLATFORMS[type];
    if (!platform) return new Skip(OTHER_CHANNELS[type] ?? `device_type ${type}`);
    const identifier = fields.text('identifier');
    if (!identifier) return NO_TOKEN;
    const optedOut = yesOrNo(fields, 'invalid_identifier') || Number(fields.text('notification_types')) <= 0;
    return {
      platform,
      ...(platform === 'webpush' ? subscription(fields, identifier) : { token: identifier }),
      environment: platform === 'apns' && fields.text('test_type') === '1' ? 'sandbox' : undefined,
      account: fields.text('external_user_id', 'external_id'),
      tags: pairTags(Object.entries(structure(fields, 'tags') ?? {})),
      locale: fields.text('language'),
      // `timezone` is an offset, which has no daylight-saving rule.
      timeZone: fields.text('timezone_id'),
      appVersion: fields.text('game_version'),
      osVersion: fields.text('device_os'),
      preferences: optedOut ? OPTED_OUT : undefined,
      registeredAt: instant(fields, 'last_active', 'created_at'),
    };
  },
};

function subscription(fields: Fields, endpoint: string): Row {
  const keys = { p256dh: fields.text('web_p256'), auth: fields.text('web_auth') };
  if (keys.p256dh && keys.auth) return { subscription: { endpoint, keys } };
  throw new BadRow('A web row needs its keys. Export again with web_auth and web_p256 in extra_fields.');
}
