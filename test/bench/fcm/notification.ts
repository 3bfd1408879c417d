import { randomBytes } from 'node:crypto';

export const CONTENT = {
  notification: { title: 'Goal', body: 'The home side leads 1:0 after twelve minutes.' },
};

export const makeToken = () =>
  `${randomBytes(16).toString('base64url')}:APA91b${randomBytes(100).toString('base64url')}`;
