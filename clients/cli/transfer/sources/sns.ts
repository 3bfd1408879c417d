import { BadRow, yesOrNo } from '../values.ts';
import { AWS_CHANNELS, NO_TOKEN, Skip, type Source } from './source.ts';

export const sns: Source = {
  recognises: (fields) => fields.has('EndpointArn'),

  convert(fields) {
    const channel = /:endpoint\/([^/]+)\//.exec(fields.text('EndpointArn') ?? '')?.[1];
    if (!channel) throw new BadRow('EndpointArn: Must name the platform, as in ...:endpoint/APNS/app/id.');
    const address = AWS_CHANNELS.get(channel);
    if (!address) return new Skip(channel);
    const token = fields.text('Attributes.Token');
    if (!token) return NO_TOKEN;
    // SNS disables a dead token, and a backend disables one on request. Neither may be sent to.
    const disabled = yesOrNo(fields, 'Attributes.Enabled') === false;
    return { ...address, token, status: disabled ? 'unregistered' : undefined };
  },
};
