import { startGateway } from '../../../infra/local/gateway.ts';
import { createHttpApi } from '../../../infra/local/http-api.ts';
import { arn, REGION } from './template.ts';

/** Serves the routes of one of the template's HTTP APIs on loopback. */
export function serveRoutes({ stack, iam, invoke }, apiId) {
  const routes = stack
    .all('ApiGatewayV2::Route')
    .filter(({ ApiId }) => ApiId === apiId)
    .map(({ RouteKey, Target }) => {
      const integration = stack.find('ApiGatewayV2::Integration', Target.replace('integrations/', ''));
      if (integration.PayloadFormatVersion !== '2.0') throw new Error(`${RouteKey} is not in format 2.0.`);
      return [RouteKey, integration.IntegrationUri];
    });
  const invokeIfAllowed = (functionArn, event) => {
    const source = arn('execute-api', `${apiId}/$default/${event.routeKey.replace(' ', '')}`);
    if (!iam.allowsService('apigateway.amazonaws.com', source, functionArn))
      throw new Error('Not permitted.');
    return invoke(functionArn, event);
  };
  return startGateway(createHttpApi(invokeIfAllowed, Object.fromEntries(routes)), 0);
}

/** Does the work of an event source mapping, which polls under its function's role, until `signal`. */
export async function pollQueue({ stack, iam, invoke, storage, faults, loses }, mapping, signal) {
  const { Role, Arn: functionArn } = stack.find('Lambda::Function', mapping.FunctionName);
  const { Ref, Arn, id } = stack.find('SQS::Queue', mapping.EventSourceArn);
  const actions = ['sqs:ReceiveMessage', 'sqs:DeleteMessage', 'sqs:GetQueueAttributes'];
  if (!actions.every((action) => iam.allowsRole(Role, action, Arn))) return;

  const { sqs, queueUrls } = storage;
  const QueueUrl = queueUrls.get(Ref);
  while (!signal.aborted) {
    const { Messages = [] } = await sqs.receiveMessage({
      QueueUrl,
      MaxNumberOfMessages: mapping.BatchSize,
      MessageSystemAttributeNames: ['All'],
      WaitTimeSeconds: 1,
    });
    if (Messages.length === 0) continue;
    const Records = Messages.map((message) => toRecord(message, Arn)).filter(() => !loses());
    const answer = Records.length > 0 && (await invoke(functionArn, { Records }));
    // No function should fail in a rehearsal, so no message is kept for a second delivery.
    if (answer?.batchItemFailures?.length > 0) faults.push(`A message from ${id} failed.`);
    const Entries = Messages.map(({ MessageId, ReceiptHandle }) => ({ Id: MessageId, ReceiptHandle }));
    await sqs.deleteMessageBatch({ QueueUrl, Entries });
  }
}

function toRecord(message, eventSourceARN) {
  return {
    messageId: message.MessageId,
    receiptHandle: message.ReceiptHandle,
    body: message.Body,
    attributes: message.Attributes,
    messageAttributes: {},
    md5OfBody: message.MD5OfBody,
    eventSource: 'aws:sqs',
    eventSourceARN,
    awsRegion: REGION,
  };
}

/** Fires each of the template's schedules once. */
export async function fireSchedules({ stack, iam, invoke }) {
  for (const { Target } of stack.all('Scheduler::Schedule')) {
    if (iam.allowsRole(Target.RoleArn, 'lambda:InvokeFunction', Target.Arn)) {
      await invoke(Target.Arn, JSON.parse(Target.Input));
    }
  }
}
