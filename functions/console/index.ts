import { assetsIn } from './assets.ts';
import { createHandler } from './handler.ts';

export const handler = createHandler(assetsIn(new URL('.', import.meta.url)));
