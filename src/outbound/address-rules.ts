// Which servers a proxy or a webhook may call. The rules judge a name and its addresses, and touch
// no network.
import { BlockList, isIP } from 'node:net';
import { Misuse } from '../base/misuse.js';

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');
const normalName = (name: string): string => name.toLowerCase().replace(/^\[|\]$|\.$/g, '');

/**
 * Addresses, ranges (`10.0.0.1-10.0.0.9`), subnets (`10.0.0.0/8`) and names with wildcards
 * (`*.example.com`).
 */
class TargetList {
  private readonly addresses = new BlockList();
  private readonly exactNames = new Set<string>();
  private readonly patterns: RegExp[] = [];

  constructor(readonly entries: readonly string[]) {
    for (const entry of entries) {
      try {
        this.add(normalName(entry.trim()));
      } catch {
        throw new Misuse(
          `"${entry}" is not an address, a range or a name`,
          'Write 10.0.0.1, 10.0.0.1-10.0.0.9, 10.0.0.0/8 or *.example.com.',
        );
      }
    }
  }

  private add(entry: string): void {
    const [, first = '', mark, second = ''] = /^([^/-]*)(?:([/-])(.*))?$/.exec(entry) ?? [];
    if (isIP(first) && !mark) this.addresses.addAddress(first, familyOf(first));
    else if (isIP(first) && mark === '/') {
      this.addresses.addSubnet(first, Number(second || NaN), familyOf(first));
    } else if (isIP(first)) this.addresses.addRange(first, second, familyOf(first));
    else if (!/^[\w*.-]+$/.test(entry) || /^[\d.]+$/.test(entry)) throw new RangeError(entry);
    else if (entry.includes('*')) {
      this.patterns.push(new RegExp(`^${entry.replaceAll('.', '\\.').replaceAll('*', '.+')}$`));
    } else this.exactNames.add(entry);
  }

  /** Whether an entry without a wildcard matches the name or the address. */
  matchesExactly(name: string, address: string | undefined): boolean {
    return (
      this.exactNames.has(name) ||
      (address !== undefined && this.addresses.check(address, familyOf(address)))
    );
  }

  matches(name: string, address: string | undefined): boolean {
    return (
      this.matchesExactly(name, address) ||
      this.patterns.some((pattern) => pattern.test(name) || pattern.test(address ?? ''))
    );
  }
}

// The addresses at which clouds serve a machine's credentials.
const LINK_LOCAL = new TargetList(['169.254.0.0/16', 'fe80::/10', 'fd00:ec2::254']);
const UNSPECIFIED = new TargetList(['0.0.0.0', '::']);

/**
 * The addresses that a connection to `address` may reach. The unspecified address reaches this
 * machine. A zone, as in fe80::1%eth0, is not part of an address.
 */
function reachedBy(address: string): string[] {
  return UNSPECIFIED.matchesExactly('', address)
    ? [address, '127.0.0.1', '::1']
    : [address.replace(/%.*/, '')];
}

export type Verdict =
  { addresses: string[] } | { refusal: 'denied' | 'not-allowed' | 'link-local' };

export class AddressRules {
  private readonly allowed: TargetList;
  private readonly denied: TargetList;

  /** Throws a Misuse. */
  constructor(allowed: readonly string[], denied: readonly string[]) {
    this.allowed = new TargetList(allowed);
    this.denied = new TargetList(denied);
  }

  /** Whether the name alone rules the host out, so that it need not even be resolved. */
  deniesName(host: string): boolean {
    return this.denied.matches(normalName(host), undefined);
  }

  /**
   * Returns the host's addresses that may be used, or a refusal. If there are no addresses, the
   * name alone is judged.
   */
  judge(host: string, addresses: readonly string[]): Verdict {
    const name = normalName(host);
    const reached = addresses.flatMap(reachedBy);
    if (this.deniesName(host) || reached.some((address) => this.denied.matches(name, address))) {
      return { refusal: 'denied' };
    }
    // A wildcard does not allow link-local addresses: whoever owns a name can point it at one.
    const isForbiddenLinkLocal = (address: string): boolean =>
      LINK_LOCAL.matchesExactly('', address) && !this.allowed.matchesExactly(name, address);
    if (reached.some(isForbiddenLinkLocal)) return { refusal: 'link-local' };
    const isAllowed = (address?: string): boolean =>
      !this.allowed.entries.length || this.allowed.matches(name, address);
    const usable = addresses.filter((address) => reachedBy(address).some(isAllowed));
    return usable.length || isAllowed() ? { addresses: usable } : { refusal: 'not-allowed' };
  }
}
