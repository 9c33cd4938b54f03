// The headers, the body and the delay of a response or a webhook.
import { wholeJsonOrUndefined } from '../../base/json-parse.js';
import { printJson } from '../../base/json-print.js';
import { describeJson, isJsonObject, jsonObject, type JsonValue } from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { decodeBase64 } from '../../matchers/text-operators.js';
import type { Delay } from '../../model/delay.js';
import { compileField, type HeaderPlan, type Text } from '../../responders/templated.js';
import type { TemplateEnvironment } from '../../templates/environment.js';
import type { TemplateInput } from '../../templates/template.js';
import * as handlebars from '../../templates/wiremock-net/flavour.js' with { load: 'deferred' };
import { checkHeaderName } from '../common.js';
import type { Services } from '../dialect.js';
import { textAt, type Reader } from '../reader.js';
import type { Context } from './context.js';

export const MESSAGE_KEYS = `Headers Body BodyAsJson UseTransformer TransformerType TransformerReplaceNodeOptions Delay
  MinimumRandomDelay MaximumRandomDelay`;

const LONGEST_RANDOM_DELAY = 60_000;

export function readDelay(message: Reader): Delay {
  const fixed = message.number('Delay', 0);
  const lower = message.number('MinimumRandomDelay', 0);
  const upper = message.number('MaximumRandomDelay', 0);
  if (fixed || (lower === undefined && !upper)) return { fixed: fixed || undefined };
  const distribution = {
    type: 'uniform',
    lower: Math.round(lower ?? 0),
    upper: Math.round(upper ?? LONGEST_RANDOM_DELAY),
  } as const;
  if (distribution.lower > distribution.upper) {
    message
      .at('MinimumRandomDelay')
      .fail('bad-value', 'is above MaximumRandomDelay.', 'Swap them.');
  }
  return { distribution };
}

export class Message {
  /** Missing if the message is no template. */
  readonly templates: TemplateEnvironment | undefined;

  constructor(
    private readonly message: Reader,
    private readonly context: Context,
    services: Services,
  ) {
    if (!message.flag('UseTransformer') || services.templating === 'off') return;
    const type =
      message.choice('TransformerType', ['Handlebars', 'Scriban', 'ScribanDotLiquid']) ??
      'Handlebars';
    if (type !== 'Handlebars') {
      message
        .at('TransformerType')
        .fail(
          'unsupported',
          `is ${type}, which mockctl lacks.`,
          'Write the template in Handlebars.',
        );
    }
    this.templates = services.templates.with(handlebars.FLAVOUR);
  }

  text(source: string, site: Site): Text {
    const text = this.templates ? compileField(source, site, this.templates) : source;
    if (typeof text !== 'string') {
      this.context.translation.lose(
        this.message.at('UseTransformer'),
        "a template in WireMock.Net's Handlebars",
      );
    }
    return text;
  }

  /** Reads the headers under `key`. Each value is text, or a list of texts. */
  pairs(key: string): [name: string, value: string, site: Site][] {
    const headers = this.message.value(key) ?? jsonObject();
    const site = this.message.at(key);
    if (!isJsonObject(headers)) {
      return site.fail(
        'wrong-type',
        `must be an object, but is ${describeJson(headers)}.`,
        'Write it as {"Name": "value"}.',
      );
    }
    return Object.entries(headers).flatMap(([name, values]) => {
      checkHeaderName(name, site.at(name));
      return [values ?? []]
        .flat()
        .map((value): [string, string, Site] => [
          name,
          textAt(value, site.at(name)),
          site.at(name),
        ]);
    });
  }

  get headers(): HeaderPlan {
    const site = this.message.at('HeadersRaw');
    const lines = this.message.has('Headers')
      ? []
      : (this.message.text('HeadersRaw')?.split(/\r?\n/) ?? []);
    const raw = lines.flatMap((line): [string, string, Site][] => {
      const [, name = '', value = ''] = /^([^:]*):?(.*)$/.exec(line) ?? [];
      if (line.trim()) checkHeaderName(name.trim(), site);
      return line.trim() ? [[name.trim(), value.trim(), site]] : [];
    });
    return [...this.pairs('Headers'), ...raw].map(([name, value, at]) => [
      name,
      this.text(value, at),
    ]);
  }

  /** The body from `BodyAsBytes`, `Body` or `BodyAsJson`, or `undefined` if there is none. */
  get body(): Buffer | Text | undefined {
    const { message } = this;
    const bytes = message.text('BodyAsBytes');
    const text = message.text('Body');
    const value = message.value('BodyAsJson');
    if (bytes !== undefined) return decodeBase64(bytes, message.at('BodyAsBytes'));
    if (text !== undefined) return this.text(text, message.at('Body'));
    if (value === undefined) return undefined;
    const indent = message.flag('BodyAsJsonIndented') ? '  ' : '';
    if (!this.templates || !printJson(value).match(/"[^"]*\{\{/)) return printJson(value, indent);
    const render = this.json(
      value,
      message.at('BodyAsJson'),
      message.text('TransformerReplaceNodeOptions') !== 'Evaluate',
    );
    return (input) => printJson(render(input), indent);
  }

  /**
   * Compiles a JSON template. Each string is rendered by itself, so nothing that it inserts can
   * break the JSON around it.
   */
  private json(
    value: JsonValue,
    site: Site,
    converts: boolean,
  ): (input: TemplateInput) => JsonValue {
    if (Array.isArray(value)) {
      const items = value.map((item, index) => this.json(item, site.at(index), converts));
      return (input) => items.map((item) => item(input));
    }
    if (isJsonObject(value)) {
      const members = Object.entries(value).map(
        ([key, member]) => [key, this.json(member, site.at(key), converts)] as const,
      );
      return (input) => jsonObject(members.map(([key, member]) => [key, member(input)]));
    }
    const render = typeof value === 'string' ? this.text(value, site) : undefined;
    if (typeof render !== 'function') return () => value;
    return (input) => {
      const text = render(input);
      const read = converts
        ? wholeJsonOrUndefined(/^(true|false)$/i.test(text) ? text.toLowerCase() : text)
        : undefined;
      return read === undefined || read === null || typeof read === 'string' ? text : read;
    };
  }
}
