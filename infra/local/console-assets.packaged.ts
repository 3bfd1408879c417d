import { assetsIn } from '../../functions/console/assets.ts';

/** `#console-assets` in the package, whose chunks lie in `dist/` beside the functions. */
export const readAsset = assetsIn(new URL('functions/console/', import.meta.url));
