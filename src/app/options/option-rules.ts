// The rules that tie one option to another.
import { errorProblem, ProblemError, warningProblem, type Problem } from '../../base/problem.js';
import { flagOf, type OptionName, type ServeSettings } from './serve-options.js';

type Dependency = readonly [needed: OptionName, ...dependants: OptionName[]];

/** In each row, the other options cannot work without the first. */
const REQUIRED: readonly Dependency[] = [
  ['httpsPort', 'disableHttp', 'httpsRequireClientCert'],
  ['httpsTruststore', 'httpsRequireClientCert'],
  ['httpsCert', 'httpsKey'],
  ['redisCert', 'redisKey'],
];

/** In each row, the other options have no effect without the first. */
const USEFUL_WITH: readonly Dependency[] = [
  ['httpsPort', 'httpsCert', 'httpsKeystore', 'adminApiRequireHttps'],
  ['httpsRequireClientCert', 'httpsTruststore'],
  ['enableBrowserProxying', 'caKeystore'],
  ['recordMappings', 'matchHeaders'],
  ['errorRate', 'errorStatus'],
  ['redis', 'redisPrefix', 'redisPassword', 'redisCa', 'redisCert'],
];

/** Throws a ProblemError for options that cannot work together, and warns of useless ones. */
export function checkDependencies(settings: ServeSettings, warnings: Problem[]): void {
  const isSet = (name: OptionName): boolean =>
    settings[name] !== undefined && settings[name] !== false;
  const unmet = (rules: readonly Dependency[]): string[][] =>
    rules.flatMap(([needed, ...dependants]) =>
      isSet(needed) ? [] : dependants.filter(isSet).map((name) => [flagOf(name), flagOf(needed)]),
    );
  const errors = unmet(REQUIRED).map(([flag, needed]) =>
    errorProblem('usage', `${flag} needs ${needed}.`, `Add ${needed}.`),
  );
  if (settings.recordMappings && settings.persist === false) {
    errors.push(
      errorProblem(
        'usage',
        '--record-mappings writes files, which --no-persist forbids.',
        'Leave out one of them.',
      ),
    );
  }
  if (settings.redis?.protocol === 'redis:' && (settings.redisCa ?? settings.redisCert)) {
    errors.push(
      errorProblem(
        'usage',
        '--redis-ca and --redis-cert need TLS.',
        'Start the URL with rediss://.',
      ),
    );
  }
  if ((settings.minDelay ?? 0) > (settings.maxDelay ?? Infinity)) {
    errors.push(errorProblem('usage', '--min-delay is above --max-delay.', 'Swap them.'));
  }
  if (errors.length) throw new ProblemError(...errors);
  for (const [flag, needed] of unmet(USEFUL_WITH)) {
    warnings.push(
      warningProblem(
        'ignored-flag',
        `${flag} is of no use without ${needed}.`,
        `Add ${needed}, or leave it out.`,
      ),
    );
  }
}
