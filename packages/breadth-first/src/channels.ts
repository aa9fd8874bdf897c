import type * as diagnostics from 'node:diagnostics_channel';

/** Gives nothing in a runtime without diagnostics channels, where no tool can be listening. */
export function openChannels<Opened>(
  open: (module: typeof diagnostics) => Opened,
): Opened | undefined {
  try {
    // Not an import, which would fail where the module is missing.
    return open(process.getBuiltinModule('node:diagnostics_channel'));
  } catch {
    return undefined;
  }
}
