"""<(X(τ) - X(0))²>, from the pairs of hops and their exact times."""
