/** MockServer's key for each operator that has `prepare`, by the operator's name. */
export const OPERATOR_KEYS = { matchesXmlSchema: 'xmlSchema' } as const;
