import { Refusal } from '../../lib/runtime/refusal.ts';
import type { Route } from './route.ts';

export interface Match {
  route: Route;
  params: Record<string, string>;
}

export function createRouter(routes: Route[]): (method: string, path: string) => Match | Refusal {
  const patterns = routes.map((route) => ({
    route,
    pattern: new RegExp(`^${route.path.replaceAll('.', '\\.').replace(/\{(\w+)\}/g, '(?<$1>[^/]+)')}/?$`),
  }));
  return (method, path) => {
    const fitting = patterns.filter(({ pattern }) => pattern.test(path));
    const match = fitting.find(({ route }) => route.method === method);
    if (match) return { route: match.route, params: { ...match.pattern.exec(path)?.groups } };
    if (fitting.length === 0)
      return new Refusal('not_found', 'There is no such route. GET /openapi.json lists them.');
    const methods = [...new Set(fitting.map(({ route }) => route.method))].join(', ');
    return new Refusal('method_not_allowed', `This path takes ${methods}.`);
  };
}
