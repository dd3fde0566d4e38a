#!/usr/bin/env node
// The package.json beside this file makes it CommonJS, which spares each command the start of Node's ES module loader.
require('../dist/bundle/start.cjs');
