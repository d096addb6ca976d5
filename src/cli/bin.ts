#!/usr/bin/env node
import { Console } from 'node:console';
import { run } from './program';

// Stdout is for data alone, but the user's modules and TypeORM's logger write to the console.
Object.assign(console, new Console(process.stderr));
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // The program that reads our output has closed the pipe, as `| head` does.
  if (error.code !== 'EPIPE') throw error;
});

void run(process.argv).then(async () => {
  for (const stream of [process.stdout, process.stderr]) await new Promise((flushed) => stream.write('', flushed));
  // The user's modules may have left timers or sockets open.
  process.exit();
});
