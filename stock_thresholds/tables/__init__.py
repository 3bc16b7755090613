"""Tables of guarantees: computing, resuming, storing and formatting them."""
