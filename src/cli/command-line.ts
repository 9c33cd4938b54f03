// Reads the arguments of `serve`, in mockctl's spelling and in WireMock's.
import { Command, Option } from 'commander';
import type { JsonValue } from '../model/json.js';
import {
  flagOf,
  OPTION_GROUPS,
  OPTION_NAMES,
  SERVE_OPTIONS,
  type OptionName,
  type ServeOption,
} from './serve-options.js';
import { LIST, SWITCH } from './value-types.js';
import { ALIASES, FOREIGN_FLAGS, JVM_FLAG, type ForeignFlag } from './wiremock-flags.js';

export interface CommandLine {
  paths: string[];
  rootDir: string | undefined;
  /** Only those that were given. */
  flags: Partial<Record<OptionName, JsonValue>>;
  foreignFlags: ForeignFlag[];
  /** From `-Dname=value`. */
  properties: Map<string, string>;
  /** There was no `serve`. */
  isWiremockStyle: boolean;
}

export const SERVE_DESCRIPTION = 'serve stubs, and reload them as they change';

const HELP = `
Each option is also a MOCKCTL_* variable (MOCKCTL_PORT) and a key of mockctl.yaml in camelCase.
Flags win over variables, which win over WIREMOCK_OPTIONS, which wins over the file.
WireMock's flags work too, with or without "serve".

Examples:
  mockctl serve ./mappings
  mockctl serve --port 0 --seed 7 orders.yaml
  mockctl serve --host 0.0.0.0 --poll /stubs
  mockctl --port 8080 --root-dir stubs --global-response-templating`;

function serveCommand(hint: string): Command {
  const command = new Command('mockctl serve')
    .description(SERVE_DESCRIPTION)
    .argument('[path...]', 'a folder that holds mappings/, a folder of stubs, or one file (default: ".")')
    .addHelpText('after', HELP)
    .showHelpAfterError(hint)
    .exitOverride();
  for (const [heading, options] of Object.entries(OPTION_GROUPS)) {
    command.optionsGroup(`${heading}:`);
    if (options === OPTION_GROUPS['Stub files']) {
      command.option('--root-dir <folder>', 'the folder that holds mappings/ and __files/');
    }
    for (const { flags, description, type } of Object.values<ServeOption<unknown>>(options)) {
      const option = new Option(flags, description);
      if (type === LIST) option.argParser((value, earlier: string[] = []) => [...earlier, value]);
      command.addOption(option);
    }
  }
  return command;
}

const OPTIONS_BY_FLAG = new Map(OPTION_NAMES.map((name) => [flagOf(name), name]));

/** Takes out what commander would refuse: foreign flags, and switches with a value. Gives the rest. */
function sortOut(args: readonly string[], line: CommandLine): string[] {
  const [rest, queue] = [[] as string[], [...args]];
  for (let arg; (arg = queue.shift()) !== undefined;) {
    if (arg === '--') return [...rest, arg, ...queue];
    const [, written = arg, attached] = /^(-[^=]+)=(.*)$/s.exec(arg) ?? [];
    // WireMock also takes a long flag with one dash.
    const spelt = written.replace(/^-(?=[a-z][a-z\d-]{3,}$)/, '--');
    const flag = ALIASES.get(spelt) ?? spelt;
    const [name, foreign] = [OPTIONS_BY_FLAG.get(flag), FOREIGN_FLAGS.get(flag)];
    const isSwitch = name ? SERVE_OPTIONS[name].type === SWITCH : foreign?.takesValue === false;
    const hasNext = isSwitch ? /^(true|false)$/.test(queue[0] ?? '') : /^(?!-\D)/.test(queue[0] ?? '--');
    const value = (): string | undefined => attached ?? (hasNext ? queue.shift() : undefined);
    if (/^-D./.test(arg)) line.properties.set(written.slice(2), attached ?? '');
    else if (foreign) line.foreignFlags.push({ name: flag, value: value(), kind: foreign.kind });
    else if (JVM_FLAG.test(arg)) line.foreignFlags.push({ name: arg, value: undefined, kind: 'tuning' });
    else if (name && isSwitch) {
      const given = value() ?? true;
      const isOn = SWITCH.read(given);
      line.flags[name] = isOn === undefined ? given : isOn !== flag.startsWith('--no-');
    } else if (name ?? flag === '--root-dir') {
      rest.push(flag, ...(attached === undefined ? queue.splice(0, 1) : [attached]));
    } else rest.push(arg);
  }
  return rest;
}

/** For --help and for wrong usage, it prints, and throws a CommanderError. */
export function readCommandLine(args: readonly string[], isWiremockStyle: boolean, origin = ''): CommandLine {
  const line: CommandLine = {
    paths: [],
    rootDir: undefined,
    flags: {},
    foreignFlags: [],
    properties: new Map(),
    isWiremockStyle,
  };
  if (!args.length) return line;
  const command = serveCommand(`${origin}Run "mockctl serve --help" for the options.`).parse(sortOut(args, line), {
    from: 'user',
  });
  for (const name of OPTION_NAMES) {
    if (command.getOptionValueSource(name) === 'cli') line.flags[name] = command.getOptionValue(name) as JsonValue;
  }
  return { ...line, paths: command.args, rootDir: command.getOptionValue('rootDir') as string | undefined };
}

/** The variable of WireMock's container image. Quotes keep blanks inside a word, as in a shell. */
export function readWiremockOptions(text = ''): CommandLine {
  const words = text.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  const args = words.map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'));
  const line = readCommandLine(args, true, 'That is in WIREMOCK_OPTIONS. ');
  return { ...line, rootDir: line.rootDir ?? line.paths[0] };
}
