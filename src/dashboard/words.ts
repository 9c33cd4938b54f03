// Formats numbers and names for the page.
import type { StubRow } from '../admin/dashboard/views.js';

export const amount = (value: number): string =>
  value.toLocaleString('en', { maximumFractionDigits: value < 10 ? 1 : 0 });

export const count = (value: number, noun: string, plural = `${noun}s`): string =>
  `${amount(value)} ${value === 1 ? noun : plural}`;

export const duration = (milliseconds: number): string =>
  milliseconds < 1000 ? `${amount(milliseconds)} ms` : `${amount(milliseconds / 1000)} s`;

export function size(bytes: number): string {
  if (bytes < 1000) return count(bytes, 'byte');
  if (bytes < 1e6) return `${amount(bytes / 1000)} kB`;
  return `${amount(bytes / 1e6)} MB`;
}

export const clock = (time: number): string => new Date(time).toTimeString().slice(0, 8);

const FORMATS: Partial<Record<string, string>> = {
  wiremock: 'Native',
  mockserver: 'MockServer',
  'wiremock-net': 'WireMock.Net',
  openapi: 'OpenAPI',
  pact: 'Pact',
  'spring-cloud-contract': 'Spring contract',
};

export const formatOf = ({ format }: StubRow): string => FORMATS[format] ?? format;
