import type { CredentialView } from '../../lib/apps/schema.ts';
import type { ApnsSummary } from '../../lib/providers/apns/credential-schema.ts';

export type {
  AppChange,
  AppView as App,
  CreatedApp,
  IssuedKey,
  KeyView as Key,
  NewApp,
  Rotation,
} from '../../lib/apps/schema.ts';
export type {
  BatchAnswer,
  DeviceChange,
  DeviceQuery,
  DeviceView as Device,
  Feedback,
  FeedbackQuery,
  Registration,
} from '../../lib/devices/schema.ts';
export type { ApnsCredentialInput as ApnsCredentialUpload } from '../../lib/providers/apns/credential-schema.ts';
export type {
  PushRequest,
  PushView as Push,
  Result,
  ResultQuery,
} from '../../lib/pushes/schema.ts';

export type Credential = CredentialView & ApnsSummary;
