// Runs ticat from its source, with no build: npm run dev -- ARGS
import { main } from '../src/main.ts';

await main(process.argv.slice(2));
