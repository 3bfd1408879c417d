import type { ComponentChildren, JSX } from 'preact';
import { Compose } from './compose/index.tsx';
import { DeviceDetail, Devices } from './devices/index.tsx';
import { Groups } from './groups/index.tsx';
import { Overview } from './overview/index.tsx';
import { Phone } from './phone/index.tsx';
import { PushDetail, Pushes } from './pushes/index.tsx';
import { ScheduleDetail, Schedules } from './schedules/index.tsx';
import { href, useSession } from './session.ts';
import { Settings } from './settings/index.tsx';
import { Screen } from './ui/layout.tsx';
import { Logo } from './ui/logo.tsx';

interface Entry {
  name: string;
  List(): JSX.Element;
  Detail?(props: { id: string }): JSX.Element;
}

const SCREENS = new Map<string, Entry>([
  ['overview', { name: 'Overview', List: Overview }],
  ['compose', { name: 'Compose', List: Compose }],
  ['pushes', { name: 'Pushes', List: Pushes, Detail: PushDetail }],
  ['schedules', { name: 'Schedules', List: Schedules, Detail: ScheduleDetail }],
  ['devices', { name: 'Devices', List: Devices, Detail: DeviceDetail }],
  ['groups', { name: 'Tags and segments', List: Groups }],
  ['settings', { name: 'Settings', List: Settings }],
]);

export function Frame({
  menu,
  signOut,
  children,
}: {
  menu?: ComponentChildren;
  signOut(): void;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <div class="frame">
      <header class="side">
        <a href="#/" class="brand">
          <Logo />
        </a>
        {menu}
        <button type="button" class="quiet sign-out" onClick={signOut}>
          Sign out
        </button>
      </header>
      <main>{children}</main>
    </div>
  );
}

export function Workspace({
  screen,
  item,
  secret,
  signOut,
}: {
  screen: string;
  item: string | undefined;
  secret: string;
  signOut(): void;
}): JSX.Element {
  const { app, isAdmin } = useSession();
  const { List = Lost, Detail } = SCREENS.get(screen) ?? {};
  const menu = (
    <>
      <p class="current-app">
        <strong>{app.name}</strong>
        {isAdmin && <a href="#/">All apps</a>}
      </p>
      <nav aria-label="Screens">
        {[...SCREENS].map(([path, { name }]) => (
          <a key={path} href={href(path)} aria-current={path === screen ? 'page' : undefined}>
            {name}
          </a>
        ))}
      </nav>
      {isAdmin && <Phone secret={secret} />}
    </>
  );
  const place = `${app.id} ${screen} ${item}`;
  return (
    <Frame menu={menu} signOut={signOut}>
      {item && Detail ? <Detail key={place} id={item} /> : <List key={place} />}
    </Frame>
  );
}

function Lost(): JSX.Element {
  return <Screen title="There is no such screen" lead="Choose one from the menu." />;
}
