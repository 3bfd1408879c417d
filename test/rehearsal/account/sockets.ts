import { startSocketGateway } from '../../../infra/local/socket-gateway.ts';
import { arn } from './template.ts';

/** Serves the template's WebSocket API on loopback, and judges each `@connections` call by its caller's role. */
export function serveSockets({ stack, iam, invoke, faults }, apiId) {
  const ofApi = (type) => stack.all(`ApiGatewayV2::${type}`).filter(({ ApiId }) => ApiId === apiId);
  const [{ StageName }] = ofApi('Stage');
  const functionOf = ({ Target }) =>
    stack
      .find('ApiGatewayV2::Integration', Target.replace('integrations/', ''))
      .IntegrationUri.match(/\/functions\/(.+)\/invocations$/)[1];
  const routes = new Map(ofApi('Route').map((route) => [route.RouteKey, functionOf(route)]));

  async function invokeIfAllowed(event) {
    const { routeKey } = event.requestContext;
    const source = arn('execute-api', `${apiId}/${StageName}/${routeKey}`);
    const functionArn = routes.get(routeKey);
    return iam.allowsService('apigateway.amazonaws.com', source, functionArn)
      ? invoke(functionArn, event)
      : undefined;
  }

  function authorize({ method, url, headers }) {
    const [, stage, ...rest] = decodeURIComponent(url).split('/');
    if (stage !== StageName) faults.push(`${apiId} has no stage ${stage}`);
    const { Role } = stack.find('Lambda::Function', /Credential=(\w+)\//.exec(headers.authorization)[1]);
    const resource = arn('execute-api', [apiId, stage, method, ...rest].join('/'));
    return iam.allowsRole(Role, 'execute-api:ManageConnections', resource);
  }

  return startSocketGateway(invokeIfAllowed, authorize);
}
