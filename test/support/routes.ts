import { allApiRoutes } from '../../functions/api/routes.ts';
import { SELF_ROUTES } from '../../functions/self/routes.ts';

/** Every route there is, so that a test which runs over them cannot miss a new one. */
export const ROUTES = [...(await allApiRoutes()), ...SELF_ROUTES];
