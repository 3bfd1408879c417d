import { BelfryClient, BelfryError, type Device, type SelfChange } from '../sdk/index.ts';

export interface SubscribeOptions {
  /** Where the API is. */
  url: string;
  app: string;
  clientKey: string;
  /** The app's VAPID public key. */
  publicKey: string;
  /** Where the site serves the service worker. Default: `/service-worker.js`. */
  serviceWorker?: string;
  /** Such as `tags` or `identity`. The locale and time zone default to the browser's. */
  device?: SelfChange;
}

interface Subscription {
  options: { applicationServerKey: ArrayBuffer | null };
  toJSON(): NonNullable<SelfChange['subscription']>;
  unsubscribe(): Promise<boolean>;
}

interface PushManager {
  getSubscription(): Promise<Subscription | null>;
  subscribe(options: object): Promise<Subscription>;
}

declare const Notification: { requestPermission(): Promise<string> };
declare const navigator: {
  language: string;
  serviceWorker: { register(url: string): Promise<unknown>; ready: Promise<{ pushManager: PushManager }> };
};
declare const localStorage: {
  getItem(key: string): string | null;
  setItem(key: string, value: string): void;
};

/**
 * Asks for permission, subscribes, and registers this browser or brings its device up to date. The first call must
 * come from a click. Answers with nothing if the browser has no Web Push or the person declines.
 */
export async function subscribe(options: SubscribeOptions): Promise<Device | undefined> {
  const { url, app, clientKey, publicKey, serviceWorker = '/service-worker.js' } = options;
  if (!('PushManager' in globalThis) || (await Notification.requestPermission()) !== 'granted')
    return undefined;
  await navigator.serviceWorker.register(serviceWorker);
  const { pushManager } = await navigator.serviceWorker.ready;
  const fields = {
    locale: navigator.language,
    timeZone: Intl.DateTimeFormat().resolvedOptions().timeZone,
    ...options.device,
    subscription: (await subscribeWith(pushManager, publicKey)).toJSON(),
  };

  const self = (key: string) => new BelfryClient({ url, key }).app(app).self;
  const slot = `belfry:${app}:secret`;
  const known = localStorage.getItem(slot);
  try {
    if (known) return await self(known).update(fields);
  } catch (error) {
    const deleted = error instanceof BelfryError && (error.status === 401 || error.status === 404);
    if (!deleted) throw error;
  }
  const { secret, ...device } = await self(clientKey).register({ ...fields, platform: 'webpush' });
  localStorage.setItem(slot, secret);
  return device;
}

/** A subscription that was made with another key can receive nothing, and blocks a new one. */
async function subscribeWith(pushManager: PushManager, publicKey: string): Promise<Subscription> {
  const key = Uint8Array.from(atob(publicKey.replace(/-/g, '+').replace(/_/g, '/')), (one) =>
    one.charCodeAt(0),
  );
  const present = await pushManager.getSubscription();
  if (present && `${new Uint8Array(present.options.applicationServerKey ?? new ArrayBuffer(0))}` === `${key}`)
    return present;
  await present?.unsubscribe();
  return pushManager.subscribe({ userVisibleOnly: true, applicationServerKey: key });
}
