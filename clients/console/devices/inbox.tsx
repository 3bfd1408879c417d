import type { JSX } from 'preact';
import type { InboxMessage } from '../../sdk/index.ts';
import { dateTime } from '../format.ts';
import { useSession } from '../session.ts';
import { Badge, Card } from '../ui/layout.tsx';
import { Empty, Paged } from '../ui/states.tsx';

/** It only lists, because opening a message would mark it as read for its owner. */
export function Inbox({ device }: { device: string }): JSX.Element {
  const { api } = useSession();
  return (
    <Card title="Inbox" actions={<small class="muted">Looking here marks nothing as read.</small>}>
      <Paged
        list={() => api.devices.inbox(device).list({ limit: 5 })}
        inputs={[device]}
        empty={<Empty title="Its inbox is empty" />}
      >
        {(messages) => (
          <ul class="entries">
            {messages.map((message) => (
              <li key={message.id}>
                <div class="row">
                  <h3>{message.title ?? 'Message'}</h3>
                  <Badge tone={message.read ? 'neutral' : 'info'}>{message.read ? 'Read' : 'Unread'}</Badge>
                  <small class="muted">{dateTime(message.sentAt)}</small>
                </div>
                {message.body && message.body !== message.content && <p class="muted">{message.body}</p>}
                <Content message={message} />
              </li>
            ))}
          </ul>
        )}
      </Paged>
    </Card>
  );
}

function Content({ message: { contentType, content, title } }: { message: InboxMessage }): JSX.Element {
  if (typeof content !== 'string') {
    const lines = Object.entries(content).map(([name, value]) => `${name}: ${value}`);
    return <p class="inbox-text">{lines.join('\n')}</p>;
  }
  if (contentType !== 'html') return <p class="inbox-text">{content}</p>;
  // An empty `sandbox` allows nothing: no script, no form, and no access to this page or its key.
  return (
    <>
      <iframe class="inbox-html" title={`Content of ${title ?? 'the message'}`} sandbox="" srcdoc={content} />
      <small class="muted">Shown without its styles, scripts and pictures from other sites.</small>
    </>
  );
}
