/** Belfry's own CSV, as both export and import know it. */

export const COLUMNS = {
  id: 'text',
  platform: 'text',
  token: 'text',
  environment: 'text',
  bundleId: 'text',
  account: 'text',
  alias: 'text',
  tags: 'names',
  locale: 'text',
  timeZone: 'text',
  appVersion: 'text',
  osVersion: 'text',
  test: 'boolean',
  status: 'text',
  preferences: 'json',
  registeredAt: 'instant',
  lastSeenAt: 'instant',
  subscription: 'json',
  tokens: 'json',
  badge: 'number',
  /** Any fields that have no column, so that an export from a newer server loses nothing. */
  otherFields: 'json',
} as const;

// Where the list separator is a semicolon, a spreadsheet starts a new cell after one, even within quotes.
const FORMULA = /(^|;)(?=['"\s]*[=+@＝＋＠－-])/g;
const DEFUSED = /(^|;)'(?=['"\s]*[=+@＝＋＠－-])/g;

/** Puts an apostrophe before what could run as a formula. Text that has one there gets a second. */
export function defuse(cell: string): string {
  return cell.replace(FORMULA, "$1'");
}

export function restore(cell: string): string {
  return cell.replace(DEFUSED, '$1');
}
