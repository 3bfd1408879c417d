/** What the command line needs of local mode. The executable supplies it, as clients import no server code. */
export type StartLocal = (options: LocalOptions) => Promise<LocalStack>;

export interface LocalOptions {
  port?: number;
  compatPort?: number;
  /** Without a directory, everything is kept in memory. */
  data?: string;
  adminKey?: string;
  live?: boolean;
  apnsUrl?: string;
  fcmUrl?: string;
  /** In seconds. */
  maxRetryDelay?: number;
  onNotification?: (notification: Notification) => void;
}

/** A push as a simulator received it. */
export interface Notification {
  platform: string;
  token: string;
  payload: unknown;
}

export interface LocalStack {
  url: string;
  compatUrl?: string | undefined;
  adminKey: string;
  /** An app whose credentials the simulators accept. */
  demo?: { app: string; serverKey: string; clientKey: string } | undefined;
  close(): Promise<void>;
}
