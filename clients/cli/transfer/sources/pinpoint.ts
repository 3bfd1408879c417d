import { BadRow, instant, pairTags } from '../values.ts';
import { AWS_CHANNELS, NO_TOKEN, OPTED_OUT, Skip, type Source } from './source.ts';

const ATTRIBUTE = /^(?:Attributes|User\.UserAttributes)\./i;

export const pinpoint: Source = {
  recognises: (fields) => fields.has('ChannelType') || (fields.has('ApplicationId') && fields.has('Id')),

  convert(fields) {
    const channel = fields.text('ChannelType')?.toUpperCase();
    const address = AWS_CHANNELS.get(channel ?? '');
    if (!address) return new Skip(channel ?? 'no channel');
    if (fields.text('EndpointStatus')?.toUpperCase() === 'INACTIVE') return new Skip('inactive');
    const token = fields.text('Address');
    if (!token) return NO_TOKEN;
    const optOut = fields.text('OptOut')?.toUpperCase() ?? 'NONE';
    if (optOut !== 'ALL' && optOut !== 'NONE') throw new BadRow('OptOut: Must be ALL or NONE.');
    const attributes = fields.entries.filter(([name]) => ATTRIBUTE.test(name));
    return {
      ...address,
      token,
      account: fields.text('User.UserId'),
      tags: pairTags(attributes.map(([name, values]) => [name.replace(ATTRIBUTE, ''), values])),
      locale: fields.text('Demographic.Locale'),
      timeZone: fields.text('Demographic.Timezone'),
      appVersion: fields.text('Demographic.AppVersion'),
      osVersion: fields.text('Demographic.PlatformVersion'),
      preferences: optOut === 'ALL' ? OPTED_OUT : undefined,
      registeredAt: instant(fields, 'EffectiveDate', 'CreationDate'),
    };
  },
};
