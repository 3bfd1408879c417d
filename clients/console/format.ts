export const PLATFORM_NAMES: Record<string, string> = {
  apns: 'Apple',
  fcm: 'Android',
  webpush: 'Browser',
  socket: 'In-app',
};

export function count(value: number): string {
  return value.toLocaleString();
}

export function plural(value: number, noun: string): string {
  return `${count(value)} ${noun}${value === 1 ? '' : 's'}`;
}

export function percent(share: number): string {
  return share.toLocaleString(undefined, { style: 'percent', maximumFractionDigits: 1 });
}

/** In the reader's own zone, unless another is named. */
export function dateTime(instant: string, timeZone?: string): string {
  return new Date(instant).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short', timeZone });
}
