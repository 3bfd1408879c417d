import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { makeLoopbackCertificate } from '../../infra/local/simulators/certificate.ts';
import { freePort, installed, owned, pinned } from './programs.ts';

export type NginxOptions = {
  /** How many requests a connection serves before its GOAWAY. */
  keepaliveRequests?: number;
  /** The stream limit of a connection. */
  streams?: number;
  /** JSON to answer with. Default: nothing. */
  body?: string;
  /** Logs each request to `accessLog`, as "seconds-since-1970 status path apns-id". */
  accessLog?: boolean;
};

export type Nginx = { origin: string; port: number; ca: string; accessLog: string; stop(): Promise<void> };

const configuration = (port: number, options: NginxOptions) => `
  daemon off;
  master_process off;
  pid nginx.pid;
  events { worker_connections 1000; }
  http {
    ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path temp;`).join(' ')}
    log_format sends '$msec $status $uri $http_apns_id';
    access_log ${options.accessLog ? 'access.log sends' : 'off'};
    keepalive_requests ${options.keepaliveRequests ?? 1_000_000_000};
    keepalive_timeout 1h;
    http2_max_concurrent_streams ${options.streams ?? 1000};
    server {
      listen 127.0.0.1:${port} ssl http2;
      ssl_certificate cert.pem;
      ssl_certificate_key key.pem;
      ssl_protocols TLSv1.2 TLSv1.3;
      default_type application/json;
      return 200${options.body ? ` '${options.body}'` : ''};
    }
  }`;

/** An HTTP/2 server on loopback that answers 200 to everything, faster than any sender here can ask. */
export async function startNginx(options: NginxOptions = {}): Promise<Nginx> {
  const program = installed('nginx', { apt: 'nginx-light', brew: 'nginx' });
  const prefix = await mkdtemp(join(tmpdir(), 'belfry-nginx-'));
  const port = await freePort();
  const { cert, key } = makeLoopbackCertificate();
  const files = { 'cert.pem': cert, 'key.pem': key, 'nginx.conf': configuration(port, options) };
  for (const [file, text] of Object.entries(files)) await writeFile(join(prefix, file), text);

  const args = ['-p', prefix, '-c', 'nginx.conf', '-e', 'stderr'];
  const child = spawn(...pinned('others', program, args), { stdio: ['ignore', 'ignore', 'inherit'] });
  const end = owned(child);
  const stop = () => end().then(() => rm(prefix, { recursive: true, force: true }));

  // nginx writes its pid once it listens.
  while (!existsSync(join(prefix, 'nginx.pid'))) {
    if (child.exitCode !== null || child.signalCode) {
      await stop();
      throw new Error('nginx did not start. Its reason is above.');
    }
    await sleep(10);
  }
  return { origin: `https://127.0.0.1:${port}`, port, ca: cert, accessLog: join(prefix, 'access.log'), stop };
}
