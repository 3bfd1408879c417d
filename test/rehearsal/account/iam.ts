import { arn } from './template.ts';

const matches = (patterns, text) =>
  [patterns].flat().some((pattern) => {
    const parts = pattern.split('*').map((part) => RegExp.escape(part));
    return new RegExp(`^${parts.join('.*')}$`).test(text);
  });

/** The IAM action that an API call needs, and each resource that it needs it on. */
export function needsOf(service, operation, input) {
  switch (service) {
    case 'dynamodb': {
      const tables = input.RequestItems ? Object.keys(input.RequestItems) : [input.TableName];
      const index = input.IndexName ? `/index/${input.IndexName}` : '';
      return {
        action: `dynamodb:${operation}`,
        resources: tables.map((t) => arn(service, `table/${t}${index}`)),
      };
    }
    case 'sqs':
      // A batch call needs the permission of the single one.
      return {
        action: `sqs:${operation.replace(/Batch$/, '')}`,
        resources: [arn(service, input.QueueUrl?.split('/').at(-1))],
      };
    case 'secretsmanager':
      return { action: `secretsmanager:${operation}`, resources: [input.SecretId] };
    default:
      return { action: `${service}:${operation}`, resources: ['a service that the rehearsal does not know'] };
  }
}

/** Judges calls by the template's roles, and adds each refusal to `faults`. */
export function createIam(stack, faults) {
  const roles = stack.all('IAM::Role');
  const policies = stack.all('IAM::Policy');

  function statementsOf(role) {
    const statements = policies
      .filter(({ Roles }) => Roles.includes(role.Ref))
      .flatMap(({ PolicyDocument }) => PolicyDocument.Statement);
    if (
      role.ManagedPolicyArns ||
      statements.some(({ Effect, Condition }) => Effect !== 'Allow' || Condition)
    ) {
      throw new Error(`The rehearsal judges only plain Allow statements, and ${role.id} has more.`);
    }
    return statements;
  }

  function judge(who, action, resource, granted) {
    if (!granted) faults.push(`${who} may not ${action} on ${resource}`);
    return granted;
  }

  return {
    allowsRole(roleArn, action, resource) {
      const role = roles.find(({ Arn }) => Arn === roleArn);
      const grants = ({ Action, Resource }) => matches(Action, action) && matches(Resource, resource);
      return judge(role.id, action, resource, statementsOf(role).some(grants));
    },
    /** Whether a function's resource policy lets a service invoke it for `sourceArn`. */
    allowsService(principal, sourceArn, functionArn) {
      const grants = ({ Principal, FunctionName, SourceArn }) =>
        Principal === principal && FunctionName === functionArn && matches(SourceArn, sourceArn);
      return judge(
        principal,
        'lambda:InvokeFunction',
        functionArn,
        stack.all('Lambda::Permission').some(grants),
      );
    },
  };
}
