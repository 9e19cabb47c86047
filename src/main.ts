#!/usr/bin/env node
import 'reflect-metadata';
import { runCli } from './cli/cli.js';
import { limitHeapGrowth } from './cli/heap.js';

limitHeapGrowth();
await runCli(process.argv);
