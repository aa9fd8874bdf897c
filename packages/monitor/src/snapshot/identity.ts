export interface OperationIdentity {
  fingerprint: string;
  name: string | null;
  type: 'query' | 'mutation' | 'subscription';
  /** Holds no literals. Empty if the request did not parse. */
  signature: string;
}

export interface ClientIdentity {
  name: string | null;
  version: string | null;
}
