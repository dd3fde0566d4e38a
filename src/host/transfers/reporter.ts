export interface Progress {
  show(done: number, total?: number): void;
  clear(): void;
}

/** How an import or export tells of itself while it runs. */
export interface Reporter {
  warn(line: string): void;
  progress(label: string): Progress;
}
