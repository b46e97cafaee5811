/** Where the second thread starts. */
import { type MessagePort, workerData } from 'node:worker_threads';
import { serveTasks } from './second-thread.js';

serveTasks(workerData as MessagePort);
