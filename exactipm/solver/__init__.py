"""Finding things: iterates, exact solutions and certificates. `proofs_checks` decides whether they are right."""
