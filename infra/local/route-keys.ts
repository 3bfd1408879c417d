import type { FunctionName, Routes } from '../topology.ts';

export interface Match {
  name: FunctionName;
  routeKey: string;
  pathParameters?: Record<string, string>;
}

/** The most specific route that fits: a literal beats a variable, which beats a greedy one, and a method `ANY`. */
export function matchRoute(routes: Routes, method: string, path: string): Match | undefined {
  let best: (Match & { rank: string }) | undefined;
  for (const [routeKey, name] of Object.entries(routes)) {
    const [verb, template] = routeKey.split(' ');
    if (!template || (verb !== method && verb !== 'ANY')) continue;
    const parts = template.split('/');
    const found = new RegExp(`^${parts.map(patternOf).join('/')}$`, 's').exec(path);
    const rank = `${parts.map(rankOf).join('')}${verb === 'ANY' ? 0 : 1}`;
    if (found && (!best || rank > best.rank)) {
      best = { name, routeKey, rank, ...(found.groups && { pathParameters: { ...found.groups } }) };
    }
  }
  return best ?? (routes.$default && { name: routes.$default, routeKey: '$default' });
}

function patternOf(part: string): string {
  const [, variable, greedy] = /^\{(\w+)(\+)?\}$/.exec(part) ?? [];
  return variable ? `(?<${variable}>${greedy ? '.+' : '[^/]+'})` : part.replace(/\W/g, '\\$&');
}

function rankOf(part: string): number {
  if (part.endsWith('+}')) return 2;
  return part.endsWith('}') ? 3 : 4;
}
