import * as spawners from './spawner-pool.js';

export const loadSpawners = (): typeof spawners => spawners;
