import type { Command, Option } from "commander";

/** Kubernetes gives every pod NAME_PORT=tcp://… for each Service, and a Service is often called terrella. */
const SERVICE_LINK = /^(tcp|udp|sctp):\/\//;

/** TERRELLA_REGION_DEPTH for "region-depth". */
export function variableOf(flagName: string): string {
  return `TERRELLA_${flagName.toUpperCase().replaceAll("-", "_")}`;
}

export function withVariable(option: Option): Option {
  return option.env(variableOf(option.name()));
}

/** Unsets the variables that nobody meant as settings. Templates leave an unset value as an empty variable. */
export function dropUnsetVariables(command: Command): void {
  for (const { envVar } of command.options) {
    const value = envVar && process.env[envVar]?.trim();
    if (envVar && (!value || (envVar.endsWith("_PORT") && SERVICE_LINK.test(value))))
      delete process.env[envVar];
  }
}
