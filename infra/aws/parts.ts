import { Construct } from 'constructs';

/**
 * Builds one part for each entry of the topology, under a common parent. A part's path, such as
 * `Queues/ApnsBulk`, decides its logical id: renaming one replaces it in every deployment.
 */
export function buildParts<Name extends string, Spec, Part>(
  scope: Construct,
  group: string,
  specs: Record<Name, Spec>,
  build: (parent: Construct, id: string, spec: Spec, name: Name) => Part,
): Record<Name, Part> {
  const parent = new Construct(scope, group);
  const parts = {} as Record<Name, Part>;
  for (const [name, spec] of entries(specs)) parts[name] = build(parent, constructId(name), spec, name);
  return parts;
}

/** `deliver-apns` becomes `DeliverApns`. */
export function constructId(name: string): string {
  return name.replace(/(?:^|-)(.)/g, (_, letter: string) => letter.toUpperCase());
}

export function entries<Name extends string, Value>(record: Record<Name, Value>): [Name, Value][] {
  return Object.entries(record) as [Name, Value][];
}
