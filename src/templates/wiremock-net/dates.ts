// .NET's formats for dates.
import { formatMoment } from '../../matchers/dates/format.js';
import type { Moment } from '../../matchers/dates/moment.js';
import { UTC } from '../../matchers/dates/zone.js';

const STANDARD: Partial<Record<string, string>> = {
  o: "yyyy-MM-dd'T'HH:mm:ss.fffffffK",
  r: "ddd, dd MMM yyyy HH:mm:ss 'GMT'",
  s: "yyyy-MM-dd'T'HH:mm:ss",
  u: "yyyy-MM-dd HH:mm:ss'Z'",
  d: 'MM/dd/yyyy',
  D: 'dddd, dd MMMM yyyy',
  t: 'HH:mm',
  T: 'HH:mm:ss',
  g: 'MM/dd/yyyy HH:mm',
  G: 'MM/dd/yyyy HH:mm:ss',
};

const IN_JAVA: Partial<Record<string, string>> = { ddd: 'EEE', dddd: 'EEEE', yyy: 'yyyy', tt: 'a' };

export function formatDate(moment: Moment, format = 'G'): string {
  const pattern =
    STANDARD[format] ??
    (/^[OR]$/.test(format) ? STANDARD[format.toLowerCase()] : undefined) ??
    format;
  return pattern.replace(
    /'([^']*)'|"([^"]*)"|\\(.)|([yMdHhmsfFtzK])\4*/g,
    (found, single?: string, double?: string, escaped?: string, letter?: string) => {
      if (letter === undefined) return single ?? double ?? escaped ?? '';
      if (letter === 'K' && moment.zone === UTC) return 'Z';
      if (letter === 'K' || letter === 'z') {
        return formatMoment(moment, 'XXX')
          .replace('Z', '+00:00')
          .slice(0, /^zz?$/.test(found) ? 3 : undefined);
      }
      if (letter.toLowerCase() === 'f') {
        return formatMoment(moment, 'SSS').padEnd(found.length, '0').slice(0, found.length);
      }
      return letter === 't'
        ? formatMoment(moment, 'a').slice(0, found.length)
        : formatMoment(moment, IN_JAVA[found] ?? found);
    },
  );
}
