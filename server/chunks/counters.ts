/** Totals since the pool started. */
export class PoolCounters {
  /** Chunks that workers made. */
  made = 0;
  /** Requests that were withdrawn before they were answered. */
  cancelled = 0;
  /** Chunks that could not be made. */
  failed = 0;
  cacheHits = 0;
  cacheMisses = 0;
  cacheEvictions = 0;
  /** Planets that were read from the disk, in place of being prepared. */
  planetsRead = 0;
  /** Bytes of patches handed to clients. */
  sentBytes = 0;
  /** Planets, maps and other tasks refused because their queue was full. */
  refusedTasks = 0;
  workerDeaths = 0;
}
