#!/usr/bin/env node
// The package.json in this folder makes this file CommonJS, which Node starts sooner.
const { main } = require('../dist/cli.cjs');

main(process.argv.slice(2));
