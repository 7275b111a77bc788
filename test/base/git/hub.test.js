import { describeTable } from './table.js';

describeTable('a hub');
