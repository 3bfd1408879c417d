import type { Fields } from '../record.ts';

/** A row of a batch. The API checks it, so that its rules stand in one place. */
export type Row = Record<string, unknown>;

/** A service whose exports can be imported. */
export interface Source {
  /** Whether a JSON object, or a CSV header, is one of this service's. */
  recognises(fields: Fields): boolean;
  /** The device, or why the row is none. Throws a `BadRow` for a value that cannot be read. */
  convert(fields: Fields): Row | Skip;
}

/** A row that is in order, but is not a device that takes pushes. */
export class Skip {
  readonly reason: string;

  constructor(reason: string) {
    this.reason = reason;
  }
}

export const NO_TOKEN = new Skip('no token');
export const OPTED_OUT = { enabled: false };

/** Pinpoint and SNS name their channels alike. A VoIP token takes no alerts, so it is no device. */
export const AWS_CHANNELS = new Map<string, Row>([
  ['APNS', { platform: 'apns', environment: 'production' }],
  ['APNS_SANDBOX', { platform: 'apns', environment: 'sandbox' }],
  ['GCM', { platform: 'fcm' }],
  ['FCM', { platform: 'fcm' }],
]);
