"""The problem, and the check of a certificate. An answer to an LP, QP or LCP rests on this and on `exact`."""
