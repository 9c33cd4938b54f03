// Reads the arguments of a command, in mockctl's spelling, in WireMock's and in MockServer's.
import { Command, Option, type OutputConfiguration } from 'commander';
import type { Terminal } from '../app/log/terminal.js';
import { MOCKSERVER_FLAG } from '../app/options/mockserver-settings.js';
import {
  flagOf,
  OPTION_GROUPS,
  OPTION_NAMES,
  SERVE_OPTIONS,
  type OptionName,
  type ServeOption,
} from '../app/options/serve-options.js';
import { LIST, PATTERNS, SWITCH } from '../app/options/value-types.js';
import type { JsonValue } from '../base/json.js';
import { ALIASES, FOREIGN_FLAGS, JVM_FLAG, type ForeignFlag } from './wiremock-flags.js';

export interface CommandLine {
  paths: string[];
  rootDir: string | undefined;
  /** The options of `serve` that were given, and no others. */
  flags: Partial<Record<OptionName, JsonValue>>;
  foreignFlags: ForeignFlag[];
  /** The properties from `-Dname=value`, and MockServer's flags. */
  properties: Map<string, string>;
  /** The line has only flags and no `serve`, as WireMock's does. */
  isWiremockStyle: boolean;
  /** The values of the command's own options, as commander names them. */
  commandOptions: Record<string, unknown>;
}

export const COMMANDS = {
  serve: 'serve stubs, and reload them as they change',
  check: 'find mistakes in stubs, with no server',
  explain: 'say which stub would answer a request, or why none would',
  list: 'list the stubs, the winning ones first',
  record: 'record what no stub answers, as stubs that you can commit',
  run: 'run a command against the stubs, with no outside traffic',
  drift: 'report where a real service no longer answers as the stubs do',
  replay: "put load on a real service, with the stubs' requests",
  mcp: 'serve stubs, and take the calls of a coding assistant on standard input',
  convert: 'rewrite stubs of any format as native ones',
  init: 'write a small folder to start from',
  health: 'ask a running server whether it is well',
};

export interface Grammar {
  name: keyof typeof COMMANDS;
  /**
   * The options of `serve` that the command's help shows. The command accepts the others too, so
   * that one line of flags suits every command.
   */
  options: 'all' | 'none' | readonly OptionName[];
  /** Adds the command's own options and arguments. */
  extend?(command: Command): void;
  help: string;
}

/** The options that change what a stub means. */
export const COMPILE_OPTIONS: readonly OptionName[] = [
  'globalResponseTemplating',
  'disableResponseTemplating',
  'allowRemoteRefs',
];

export const PATH_ARGUMENT = [
  '[path...]',
  'a folder that holds mappings/, a folder of stubs, or one file (default: ".")',
] as const;

export function printingOn({ out, err }: Terminal): OutputConfiguration {
  return { writeOut: (text) => out.write(text), writeErr: (text) => err.write(text) };
}

function commandOf({ name, options: shown, help, ...grammar }: Grammar, origin: string): Command {
  const command = new Command(`mockctl ${name}`)
    .description(COMMANDS[name])
    .addHelpText('after', help)
    .showHelpAfterError(`${origin}Run "mockctl ${name} --help" for the options.`)
    .exitOverride();
  if (grammar.extend) grammar.extend(command);
  else command.argument(...PATH_ARGUMENT);
  if (shown === 'none') return command;
  for (const [heading, options] of Object.entries(OPTION_GROUPS)) {
    if (shown === 'all') command.optionsGroup(`${heading}:`);
    if (options === OPTION_GROUPS['Stub files']) {
      command.option('--root-dir <folder>', 'the folder that holds mappings/ and __files/');
    }
    for (const [key, { flags, description, type }] of Object.entries<ServeOption<unknown>>(
      options,
    )) {
      const option = new Option(flags, description).hideHelp(
        shown !== 'all' && !shown.includes(key as OptionName),
      );
      if (type === LIST || type === PATTERNS) option.argParser(collect);
      if (!command.options.some(({ long }) => long === option.long)) command.addOption(option);
    }
  }
  return command;
}

/** Collects the values of a flag that may be repeated. */
export const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** The flags that set an option. A switch is known both with "no-" and without. */
function spellingsOf(name: OptionName): string[] {
  const bare = flagOf(name).replace(/^--(no-)?/, '');
  return SERVE_OPTIONS[name].type === SWITCH ? [`--${bare}`, `--no-${bare}`] : [flagOf(name)];
}

const OPTIONS_BY_FLAG = new Map(
  OPTION_NAMES.flatMap((name) => spellingsOf(name).map((flag) => [flag, name] as const)),
);

/**
 * Moves into `line` what commander would refuse: foreign flags, and switches with a value. Gives
 * the remaining arguments.
 */
function extractSpecialFlags(
  args: readonly string[],
  line: CommandLine,
  command: Command,
): string[] {
  const rest: string[] = [];
  const queue = [...args];
  for (let arg = queue.shift(); arg !== undefined; arg = queue.shift()) {
    if (arg === '--') return [...rest, arg, ...queue];
    const [, written = arg, attached] = /^(-[^=]+)=(.*)$/s.exec(arg) ?? [];
    // WireMock also takes a long flag with one dash.
    const spelt = written.replace(/^-(?=[a-z][a-z\d-]{3,}$)/, '--');
    const flag = ALIASES.get(spelt) ?? spelt;
    const name = OPTIONS_BY_FLAG.get(flag);
    const foreign = FOREIGN_FLAGS.get(flag);
    const isSwitch = name ? SERVE_OPTIONS[name].type === SWITCH : foreign?.takesValue === false;
    const hasNext = isSwitch
      ? /^(true|false)$/.test(queue[0] ?? '')
      : /^(?!-\D)/.test(queue[0] ?? '--');
    const value = (): string | undefined => attached ?? (hasNext ? queue.shift() : undefined);
    const commandOption = name
      ? undefined
      : command.options.find(({ long, short }) => arg === long || arg === short);
    if (commandOption?.required) rest.push(arg, ...queue.splice(0, 1));
    else if (MOCKSERVER_FLAG.test(written)) {
      line.properties.set(`mockserver.${written.slice(1)}`, attached ?? queue.shift() ?? '');
    } else if (/^-D./.test(arg)) line.properties.set(written.slice(2), attached ?? '');
    else if (foreign) line.foreignFlags.push({ name: flag, value: value(), kind: foreign.kind });
    else if (JVM_FLAG.test(arg)) {
      line.foreignFlags.push({ name: arg, value: undefined, kind: 'tuning' });
    } else if (name && isSwitch) {
      const text = value() ?? true;
      const isOn = SWITCH.read(text);
      line.flags[name] = isOn === undefined ? text : isOn !== flag.startsWith('--no-');
    } else if (name ?? flag === '--root-dir') {
      rest.push(flag, ...(attached === undefined ? queue.splice(0, 1) : [attached]));
    } else rest.push(arg);
  }
  return rest;
}

/**
 * Parses a command's arguments. For --help and for wrong usage, it prints the text and throws a
 * CommanderError.
 */
export function readCommandLine(
  args: readonly string[],
  grammar: Grammar,
  terminal: Terminal,
  origin = '',
): CommandLine {
  const line: CommandLine = {
    paths: [],
    rootDir: undefined,
    flags: {},
    foreignFlags: [],
    properties: new Map(),
    isWiremockStyle: false,
    commandOptions: {},
  };
  if (!args.length && grammar.options === 'all') return line;
  const command = commandOf(grammar, origin).configureOutput(printingOn(terminal));
  command.parse(grammar.options === 'none' ? args : extractSpecialFlags(args, line, command), {
    from: 'user',
  });
  for (const name of OPTION_NAMES) {
    if (command.getOptionValueSource(name) === 'cli') {
      line.flags[name] = command.getOptionValue(name) as JsonValue;
    }
  }
  return {
    ...line,
    commandOptions: command.opts(),
    paths: command.args,
    rootDir: command.getOptionValue('rootDir') as string | undefined,
  };
}

/**
 * Parses WIREMOCK_OPTIONS, the variable of WireMock's container image. Quotes keep spaces inside a
 * word, as in a shell.
 */
export function readWiremockOptions(text: string, terminal: Terminal): CommandLine {
  const words = text.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  const args = words.map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'));
  const line = readCommandLine(
    args,
    { name: 'serve', options: 'all', help: '' },
    terminal,
    'That is in WIREMOCK_OPTIONS. ',
  );
  return { ...line, rootDir: line.rootDir ?? line.paths[0] };
}
