import { describeTable } from './table.js';

describeTable('a sync');
