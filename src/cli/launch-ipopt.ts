#!/usr/bin/env node
/** Starts `centralpath-ipopt`. It is the same program, so that it shares the compiled code that launch.ts loads. */

process.argv.splice(2, 0, '--as-ipopt');
void import('./launch.ts');
