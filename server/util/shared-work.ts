/** Starts the work for a key, unless `underWay` has it. Those who ask before it settles get the same promise. */
export function shareWork<Result>(
  underWay: Map<string, Promise<Result>>,
  key: string,
  start: () => Promise<Result>,
): Promise<Result> {
  const work = underWay.get(key) ?? start().finally(() => underWay.delete(key));
  underWay.set(key, work);
  return work;
}
