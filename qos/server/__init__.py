"""`qos serve`: pages over the public functions. It holds no rule, and leaves ordinary folders."""
