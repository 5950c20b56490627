"""All the claims that `lbx verify` checks, in the paper's order within each part."""

from lbexplorer.theory import combiner_claims, lower_claims, oblivious_claims, upper_claims

CLAIMS = (
    *lower_claims.CLAIMS,
    *upper_claims.CLAIMS,
    *oblivious_claims.CLAIMS,
    *combiner_claims.CLAIMS,
)
