import { config } from 'zod';

// Import this before any schema. Otherwise zod probes for `eval`, which the content security
// policy forbids and reports.
config({ jitless: true });
