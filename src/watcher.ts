export interface Progress {
  /** What is being done, in words for people. */
  stage: string;
  done?: number;
  /** Absent where the amount of work is not known in advance. */
  total?: number;
}

/** Callbacks that every long operation accepts among its options. */
export interface Watcher {
  onProgress?: (progress: Progress) => void;
  /** Something that the user should know but that does not stop the work. */
  onNotice?: (message: string) => void;
}
