// `pippin-iap/simulator`
export { Authority } from './authority.js';
export type { Customer } from './customer.js';
export type { Faults } from './faults.js';
export type { Sale, SimulatedProduct } from './model.js';
export { Simulator, type SimulatorOptions, type SimulatorSettings } from './simulator.js';
