"""All the claims that `lbx verify` checks, in the paper's order within each part."""

from lbexplorer.paper.theory import combiner_claims, lower_claims, oblivious_claims, upper_claims
from lbexplorer.paper.theory.algebra import Claim

CLAIMS = tuple(
    value
    for module in (lower_claims, upper_claims, oblivious_claims, combiner_claims)
    for value in vars(module).values()
    if isinstance(value, Claim)
)
