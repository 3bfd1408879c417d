/** A DynamoDB condition, in which `#name` is the attribute `name` and `:name` is `values.name`. */
export interface Condition {
  when: string;
  values?: Record<string, unknown>;
}

export const ABSENT: Condition = { when: 'attribute_not_exists(pk)' };
export const PRESENT: Condition = { when: 'attribute_exists(pk)' };

interface Expressions {
  ConditionExpression?: string;
  UpdateExpression?: string;
  ExpressionAttributeNames?: Record<string, string>;
  ExpressionAttributeValues?: Record<string, unknown>;
}

/** The expression fields of a write. DynamoDB refuses an empty map of placeholders, so those are left out. */
export function placeholders(condition?: Condition, changes: Record<string, unknown> = {}): Expressions {
  const values = Object.entries(condition?.values ?? {}).map(([name, value]) => [`:${name}`, value]);
  const set: string[] = [];
  const remove: string[] = [];
  for (const [name, value] of Object.entries(changes)) {
    if (value === undefined) {
      remove.push(`#${name}`);
    } else {
      set.push(`#${name} = :new_${name}`);
      values.push([`:new_${name}`, value]);
    }
  }
  const update = [set.length > 0 && `SET ${set}`, remove.length > 0 && `REMOVE ${remove}`]
    .filter(Boolean)
    .join(' ');
  const names = `${condition?.when} ${update}`.match(/#\w+/g)?.map((name) => [name, name.slice(1)]);
  return {
    ...(condition && { ConditionExpression: condition.when }),
    ...(update && { UpdateExpression: update }),
    ...(names && { ExpressionAttributeNames: Object.fromEntries(names) }),
    ...(values.length > 0 && { ExpressionAttributeValues: Object.fromEntries(values) }),
  };
}
