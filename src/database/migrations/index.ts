import { InitialSchema1797552000000 } from './1797552000000-initial-schema.js';

export const MIGRATIONS = [InitialSchema1797552000000];
