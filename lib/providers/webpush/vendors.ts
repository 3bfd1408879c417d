export type Vendor = 'apple' | 'google' | 'microsoft' | 'mozilla';

/** Endpoints are URLs that strangers choose, so these are the only hosts that Belfry calls. */
const HOSTS: [Vendor, RegExp][] = [
  ['google', /^(?:fcm\.googleapis|jmt17\.google)\.com$/],
  ['apple', /^(?:[a-z0-9-]+\.)+push\.apple\.com$/],
  ['mozilla', /^updates\.push\.services\.mozilla\.com$/],
  ['microsoft', /^(?:[a-z0-9-]+\.)+notify\.windows\.com$/],
];

export function vendorOf(hostname: string): Vendor | undefined {
  return HOSTS.find(([, pattern]) => pattern.test(hostname))?.[0];
}

export function isLoopback(hostname: string): boolean {
  return /^(?:localhost|\[::1\]|127(?:\.\d+){3})$/.test(hostname);
}
