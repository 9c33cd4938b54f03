// Datafaker's keys, which WireMock's extension takes, in terms of faker.js.
import type { Faker } from '@faker-js/faker';
import { DAY } from '../../matchers/dates/moment.js';
import { limited } from '../helper.js';

/** `args` are the quoted texts after the key, as in `Number.numberBetween '1','10'`. */
export type Generate = (faker: Faker, args: readonly string[]) => unknown;

/**
 * For each module of faker.js, the Datafaker providers whose keys it answers. The module `helpers`
 * is left out, because its methods evaluate text.
 */
export const FAKER_MODULES = {
  airline: ['Aviation', 'Airline'],
  animal: ['Animal'],
  book: ['Book'],
  color: ['Color'],
  commerce: ['Commerce'],
  company: ['Company'],
  database: ['Database'],
  date: ['Date', 'DateAndTime', 'TimeAndDate'],
  finance: ['Finance', 'Business'],
  food: ['Food'],
  git: ['Git'],
  hacker: ['Hacker'],
  image: ['Image'],
  internet: ['Internet'],
  location: ['Address', 'Location'],
  lorem: ['Lorem'],
  music: ['Music'],
  number: ['Number'],
  person: ['Name', 'Person'],
  phone: ['Phone'],
  science: ['Science'],
  string: ['String'],
  system: ['File', 'System'],
  vehicle: ['Vehicle'],
  word: ['Word'],
};

const amount = (text: string | undefined, fallback: number): number =>
  limited(text === undefined ? fallback : Number(text));
const oneOf =
  (...choices: string[]): Generate =>
  (faker) =>
    faker.helpers.arrayElement(choices);
const hex =
  (length: number): Generate =>
  (faker) =>
    faker.string.hexadecimal({ length, casing: 'lower', prefix: '' });
const between =
  (min: number, max: number): Generate =>
  (faker) =>
    faker.number.int({ min, max });

const numerify = (faker: Faker, text = ''): string =>
  text.replaceAll('#', () => faker.string.numeric());
const letterify = (faker: Faker, text = '', isUpper = 'false'): string =>
  text.replaceAll('?', () =>
    faker.string.alpha({ casing: isUpper === 'true' ? 'upper' : 'lower' }),
  );
const digits =
  (mask: string): Generate =>
  (faker) =>
    numerify(faker, mask);

/** A barcode with its check digit. */
function gtin(length: number): Generate {
  return (faker) => {
    const body = faker.string.numeric({ length: length - 1, allowLeadingZeros: false });
    const sum = [...body]
      .reverse()
      .reduce((total, digit, index) => total + Number(digit) * (index % 2 ? 1 : 3), 0);
    return body + String((10 - (sum % 10)) % 10);
  };
}

const UNITS: Partial<Record<string, number>> = {
  SECONDS: 1000,
  MINUTES: 60_000,
  HOURS: 3_600_000,
  DAYS: DAY,
};

function fromNow(direction: number): Generate {
  return (faker, [most = '365', unit = 'DAYS']) =>
    new Date(
      Date.now() +
        direction * faker.number.int({ min: 1, max: Number(most) * (UNITS[unit] ?? NaN) }),
    );
}

const BY_PROVIDERS: Record<string, Record<string, Generate>> = {
  Address: {
    cityName: (faker) => faker.location.city(),
    fullAddress: ({ location }) =>
      `${location.streetAddress()}, ${location.city()}, ${location.state({ abbreviated: true })} ${location.zipCode('#####')}`,
    latLon: ({ location }) => `${location.latitude()},${location.longitude()}`,
    lonLat: ({ location }) => `${location.longitude()},${location.latitude()}`,
    mailBox: digits('PO Box ####'),
    postcode: digits('#####'),
    stateAbbr: (faker) => faker.location.state({ abbreviated: true }),
    streetAddressNumber: between(1, 999),
    streetName: (faker) => faker.location.street(),
    streetPrefix: oneOf('North', 'East', 'South', 'West'),
    cityPrefix: (faker) => faker.helpers.fake('{{location.city_prefix}}'),
    citySuffix: (faker) => faker.helpers.fake('{{location.city_suffix}}'),
    streetSuffix: (faker) => faker.helpers.fake('{{location.street_suffix}}'),
    zipCode: digits('#####'),
    zipCodePlus4: digits('#####-####'),
  },
  Animal: { name: (faker) => faker.animal.type() },
  App: {
    author: (faker) => faker.person.fullName(),
    name: (faker) => faker.commerce.product(),
    version: (faker) => faker.system.semver(),
  },
  Avatar: { image: (faker) => faker.image.avatar() },
  Aviation: {
    aircraft: (faker) => faker.airline.airplane(),
    airport: (faker) => faker.airline.airport().iataCode,
    flight: ({ airline }) => airline.airline().iataCode + airline.flightNumber(),
  },
  'Barcode Code': {
    ean8: gtin(8),
    ean13: gtin(13),
    gtin8: gtin(8),
    gtin12: gtin(12),
    gtin13: gtin(13),
    gtin14: gtin(14),
  },
  Bool: { bool: (faker) => faker.datatype.boolean() },
  Business: {
    creditCardExpiry: (faker) => faker.date.future({ years: 5 }).toISOString().slice(0, 10),
    creditCardType: (faker) => faker.finance.creditCardIssuer(),
    securityCode: (faker) => faker.finance.creditCardCVV(),
  },
  Cat: { breed: (faker) => faker.animal.cat(), name: (faker) => faker.animal.petName() },
  Code: {
    asin: (faker) => `B0${faker.string.alphanumeric({ length: 8, casing: 'upper' })}`,
    imei: (faker) => faker.phone.imei().replaceAll('-', ''),
    isbn10: (faker) => faker.commerce.isbn({ variant: 10, separator: '' }),
    isbn13: (faker) => faker.commerce.isbn({ variant: 13, separator: '' }),
  },
  Color: {
    hex: (faker) => faker.color.rgb({ casing: 'upper' }),
    name: (faker) => faker.color.human(),
  },
  Commerce: {
    'brand vendor': (faker) => faker.company.name(),
    material: (faker) => faker.commerce.productMaterial(),
    promotionCode: (faker) => numerify(faker, `${faker.commerce.productAdjective()}Deal######`),
  },
  Company: {
    bs: (faker) => faker.company.buzzPhrase(),
    buzzword: (faker) => faker.company.buzzNoun(),
    industry: (faker) => faker.commerce.department(),
    logo: (faker) => faker.image.url(),
    profession: (faker) => faker.person.jobType().toLowerCase(),
    suffix: (faker) => faker.helpers.fake('{{company.legal_entity_type}}'),
    url: (faker) => `www.${faker.internet.domainName()}`,
  },
  'Country Nation': {
    'capital capitalCity': (faker) => faker.location.city(),
    countryCode2: (faker) => faker.location.countryCode('alpha-2').toLowerCase(),
    countryCode3: (faker) => faker.location.countryCode('alpha-3').toLowerCase(),
    isoCountry: (faker) => faker.location.countryCode('alpha-2'),
    isoLanguage: (faker) => faker.location.language().alpha2,
    language: (faker) => faker.location.language(),
    name: (faker) => faker.location.country(),
  },
  'Country Money': {
    currency: (faker) => faker.finance.currencyName(),
    currencyCode: (faker) => faker.finance.currencyCode(),
  },
  Currency: {
    code: (faker) => faker.finance.currencyCode(),
    name: (faker) => faker.finance.currencyName(),
  },
  'Date DateAndTime TimeAndDate': {
    birthday: (faker) =>
      faker.date.birthdate({ mode: 'age', min: 18, max: 65 }).toISOString().slice(0, 10),
    future: fromNow(1),
    past: fromNow(-1),
  },
  Demographic: {
    maritalStatus: oneOf('Married', 'Never married', 'Divorced', 'Separated', 'Widowed'),
    sex: oneOf('Female', 'Male'),
  },
  Dog: { breed: (faker) => faker.animal.dog(), name: (faker) => faker.animal.petName() },
  File: { extension: (faker) => faker.system.fileExt() },
  Finance: { creditCard: (faker) => faker.finance.creditCardNumber() },
  Gender: {
    binaryTypes: oneOf('Female', 'Male'),
    shortBinaryTypes: oneOf('f', 'm'),
    types: (faker) => faker.person.gender(),
  },
  Hashing: {
    'md2 md5': hex(32),
    sha1: hex(40),
    sha256: hex(64),
    sha384: hex(96),
    sha512: hex(128),
  },
  IdNumber: {
    'valid ssnValid': (faker) => faker.helpers.fromRegExp('[1-5][0-9]{2}-[1-9][0-9]-[1-9][0-9]{3}'),
  },
  Internet: {
    emailAddress: (faker) => faker.internet.email().toLowerCase(),
    image: (faker) => faker.image.url(),
    'ipV4Address publicIpV4Address': (faker) => faker.internet.ipv4(),
    ipV4Cidr: (faker) => `${faker.internet.ipv4()}/${faker.number.int({ min: 1, max: 31 })}`,
    ipV6Address: (faker) => faker.internet.ipv6(),
    ipV6Cidr: (faker) => `${faker.internet.ipv6()}/${faker.number.int({ min: 1, max: 127 })}`,
    macAddress: (faker) => faker.internet.mac(),
    privateIpV4Address: (faker) => faker.internet.ipv4({ network: 'private-a' }),
    safeEmailAddress: (faker) => faker.internet.exampleEmail().toLowerCase(),
    slug: (faker) => faker.lorem.slug(2),
    'uuid uuidv3 uuidv4': (faker) => faker.string.uuid(),
    uuidv7: (faker) => faker.string.uuid({ version: 7 }),
  },
  Job: {
    'field keySkills': (faker) => faker.person.jobArea(),
    position: (faker) => faker.person.jobType(),
    seniority: (faker) => faker.person.jobDescriptor(),
    title: (faker) => faker.person.jobTitle(),
  },
  'Lorem Text': {
    'character lowercaseCharacter': (faker) => faker.string.alpha({ casing: 'lower' }),
    'characters text': (faker, [length]) =>
      faker.string.alphanumeric({ length: amount(length, 255), casing: 'lower' }),
    uppercaseCharacter: (faker) => faker.string.alpha({ casing: 'upper' }),
  },
  Lorem: {
    paragraph: (faker, [sentences]) => faker.lorem.paragraph(amount(sentences, 3)),
    sentence: (faker, [words]) => faker.lorem.sentence(amount(words, 6)),
    words: (faker, [words]) => faker.lorem.words(amount(words, 3)).split(' '),
  },
  Name: {
    nameWithMiddle: ({ person }) =>
      `${person.firstName()} ${person.middleName()} ${person.lastName()}`,
    name: (faker) => faker.person.fullName(),
    title: (faker) => faker.person.jobTitle(),
    username: (faker) => faker.internet.username().toLowerCase(),
  },
  Number: {
    'digit randomDigit': between(0, 9),
    digits: (faker, [length]) => faker.string.numeric(amount(length, 1)),
    negative: between(-(2 ** 31), -1),
    numberBetween: (faker, [min, max]) =>
      faker.number.int({ min: Number(min), max: Math.max(Number(min), Number(max) - 1) }),
    'positive randomNumber': between(1, 2 ** 31 - 1),
    randomDigitNotZero: between(1, 9),
    randomDouble: (faker, [places, min, max]) =>
      faker.number.float({ fractionDigits: Number(places), min: Number(min), max: Number(max) }),
  },
  Options: { option: (faker, choices) => faker.helpers.arrayElement(choices) },
  PhoneNumber: {
    'cellPhone phoneNumber phoneNumberNational': (faker) =>
      faker.phone.number({ style: 'national' }),
    'extension subscriberNumber': digits('####'),
    phoneNumberInternational: (faker) => faker.phone.number({ style: 'international' }),
  },
  Vehicle: {
    carType: (faker) => faker.vehicle.type(),
    fuelType: (faker) => faker.vehicle.fuel(),
    licensePlate: (faker) => faker.vehicle.vrm(),
    make: (faker) => faker.vehicle.manufacturer(),
    makeAndModel: (faker) => faker.vehicle.vehicle(),
  },
};

/**
 * The generators by Datafaker key. Names that blanks separate in BY_PROVIDERS share a generator.
 */
export const DATAFAKER_KEYS: Record<string, Generate> = {
  numerify: (faker, [text]) => numerify(faker, text),
  letterify: (faker, [text, isUpper]) => letterify(faker, text, isUpper),
  bothify: (faker, [text, isUpper]) => letterify(faker, numerify(faker, text), isUpper),
  ...Object.fromEntries(
    Object.entries(BY_PROVIDERS).flatMap(([providers, methods]) =>
      Object.entries(methods).flatMap(([names, generate]) =>
        providers
          .split(' ')
          .flatMap((provider) => names.split(' ').map((name) => [`${provider}.${name}`, generate])),
      ),
    ),
  ),
};
