"""From a chain's rows to error bars that are tested. It knows no physics."""
