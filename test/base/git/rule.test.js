import { describeTable } from './table.js';

describeTable('a GIT rule');
