import type { Command, Option } from "commander";

/** Kubernetes gives every pod NAME_PORT=tcp://… for each Service, and a Service is often called terrella. */
const SERVICE_LINK = /^(tcp|udp|sctp):\/\//;
const SERVICE_VARIABLE = /_(SERVICE_HOST|PORT)(_|$)/;

/** TERRELLA_REGION_DEPTH for "region-depth". */
export function variableOf(flagName: string): string {
  return `TERRELLA_${flagName.toUpperCase().replaceAll("-", "_")}`;
}

export function withVariable(option: Option): Option {
  return option.env(variableOf(option.name()));
}

/**
 * Unsets the variables that nobody meant as settings: templates leave an unset value as an empty variable. Drops
 * the line end that a file leaves after a value, but not after a folder's name, where worlds may already be stored.
 */
export function cleanVariables(command: Command): void {
  for (const { envVar } of command.options) {
    if (!envVar) continue;
    const value = process.env[envVar]?.trim();
    if (!value || (envVar.endsWith("_PORT") && SERVICE_LINK.test(value))) delete process.env[envVar];
    else if (envVar !== variableOf("data"))
      process.env[envVar] = process.env[envVar]!.replace(/[\r\n]+$/, "");
  }
}

/** A near miss, such as TERRELLA_REDIS_URL or TERRELLA_ALLOWED_ORIGINS, would leave its setting off in silence. */
export function unknownVariables(command: Command): string[] {
  const known = command.options.map(({ envVar }) => envVar);
  return Object.keys(process.env).filter(
    (name) => name.startsWith("TERRELLA_") && !known.includes(name) && !SERVICE_VARIABLE.test(name),
  );
}
