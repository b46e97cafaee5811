export { commandName, option } from './messages.js';
