/** Every time inside Pippin is UNIX milliseconds, and every "now" comes from here. */
export class Clock {
  now(): number {
    return Date.now();
  }
}
