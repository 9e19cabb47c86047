export interface JobResult {
  succeeded: number;
  failed: number;
}

export interface Job {
  readonly name: string;
  /** Works through a bounded batch, and stops between items once the signal is set. */
  run: (stop: AbortSignal) => Promise<JobResult>;
}
