"""Where a semester stands, and what the next outage would cost. Nothing here is forecast."""
