"""Upper bounds on what all policies, m thresholds or fixed switches can promise."""
