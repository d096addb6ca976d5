import { writeFileSync } from 'node:fs';
import { describePublicApi, SNAPSHOT } from './public-api';

void describePublicApi().then((text) => writeFileSync(SNAPSHOT, text));
