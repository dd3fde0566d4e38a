#!/usr/bin/env node
import { main } from '../dist/fronts/cli/main.js';

await main(process.argv.slice(2));
