Object.defineProperty(exports, 'Cron', { enumerable: true, get: () => require('./croner.lazy.cjs').Cron });
